// A post reaches another process only through a semaphore in shared memory.
#include "shared.h"

int main(void)
{
    int *cell = map(4, MAP_SHARED);
    sem_t *ready = map(sizeof *ready, BROKEN ? MAP_PRIVATE : MAP_SHARED);
    sem_init(ready, 1, 0);
    if (fork() == 0) {
        *cell = 1; // expect: data-race
        sem_post(ready);
        _exit(0);
    }
    sem_wait(ready);
    return *cell; // expect: data-race
}
