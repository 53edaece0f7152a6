// A wait with WNOHANG may return while the child runs.
#include "shared.h"

int main(void)
{
    int *cell = map(4, MAP_SHARED);
    pid_t child = fork();
    if (child == 0) {
        *cell = 1;
        _exit(0);
    }
    waitpid(child, NULL, BROKEN ? WNOHANG : 0);
    return *cell; // expect: data-race
}
