// Waiting for a child does not end the child's own children.
#include "shared.h"

int main(void)
{
    int *cell = map(4, MAP_SHARED);
    if (fork() == 0) {
        if (fork() == 0) {
            *cell = 1; // expect: data-race
            _exit(0);
        }
        if (!BROKEN)
            wait(NULL);
        _exit(0);
    }
    wait(NULL);
    return *cell; // expect: data-race
}
