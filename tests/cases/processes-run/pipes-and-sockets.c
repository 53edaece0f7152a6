/* A read follows only the write that it gets. The twin writes its data after sending. */
// mode: run
#include "../turns.h"

#include <sys/socket.h>

int main(void)
{
    struct {
        int piped, paired, closed;
    } *shared = map_shared(sizeof *shared);
    int ends[2], pair[2], closing[2];
    char byte;
    MUST(!pipe(ends) && !pipe(closing) && !socketpair(AF_UNIX, SOCK_STREAM, 0, pair));
    IN_CHILD
    {
        MUST(write(ends[1], "ab", BROKEN) == BROKEN);
        shared->piped = 1; // expect: data-race
        MUST(write(ends[1], "a", 1) == 1);
        MUST(send(pair[0], "ab", BROKEN, 0) == BROKEN);
        shared->paired = 1; // expect: data-race
        MUST(send(pair[0], "a", 1, 0) == 1);
        shared->closed = 1;
        give_turn(1);
    }
    await_turn(1);
    MUST(read(ends[0], &byte, 1) == 1);
    sink = shared->piped; // expect: data-race
    MUST(recv(pair[1], &byte, 1, 0) == 1);
    sink = shared->paired; // expect: data-race
    close(closing[1]);
    MUST(read(closing[0], &byte, 1) == 0);
    sink = shared->closed;
    await_children();
}
