// The child returns from two wrappers before it is told from its parent.
#include "shared.h"

static pid_t checked_fork(void)
{
    pid_t child = fork();
    if (child < 0)
        abort();
    return child;
}

static int is_child(void)
{
    fflush(stdout);
    return checked_fork() == 0;
}

int main(void)
{
    int *cell = map(4, MAP_SHARED);
    if (is_child()) {
        *cell += 1; // expect: data-race
        return 0;
    }
    if (!BROKEN)
        wait(NULL);
    *cell += 2; // expect: data-race
}
