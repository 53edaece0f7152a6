// waitpid ends only the child that it is given.
#include "shared.h"

static pid_t start(int *cell)
{
    pid_t child = fork();
    if (child == 0) {
        *cell = 1;
        _exit(0);
    }
    return child;
}

int main(void)
{
    int *cells = map(8, MAP_SHARED);
    struct {
        pid_t first, second;
    } children = {start(&cells[0]), start(&cells[1])};
    waitpid(BROKEN ? children.first : children.second, NULL, 0);
    return cells[1]; // expect: data-race
}
