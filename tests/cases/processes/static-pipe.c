// A read comes after the write that it gets, but says nothing about writes to another pipe.
#include "shared.h"

int main(void)
{
    int *cell = map(4, MAP_SHARED), started[2], finished[2];
    char byte = 0;
    if (pipe(started) || pipe(finished))
        return 1;
    if (fork() == 0) {
        write(started[1], &byte, 1);
        *cell = 1; // expect: data-race
        write(finished[1], &byte, 1);
        _exit(0);
    }
    read(BROKEN ? started[0] : finished[0], &byte, 1);
    return *cell; // expect: data-race
}
