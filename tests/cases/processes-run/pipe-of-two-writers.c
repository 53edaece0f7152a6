/* A pipe has a byte from before the fork and one from each child. The twin reads two. */
// mode: run
#include "../turns.h"

int main(void)
{
    int *shared = map_shared(2 * sizeof *shared), ends[2];
    char bytes[3];
    MUST(pipe(ends) == 0 && write(ends[1], "a", 1) == 1);
    for (int i = 0; i < 2; i++)
        IN_CHILD
        {
            await_turn(i);
            shared[i] = 1; // expect: data-race
            MUST(write(ends[1], "b", 1) == 1);
            give_turn(i + 1);
        }
    await_turn(2);
    MUST(read(ends[0], bytes, 3 - BROKEN) == 3 - BROKEN);
    sink = shared[0];
    sink = shared[1]; // expect: data-race
    await_children();
}
