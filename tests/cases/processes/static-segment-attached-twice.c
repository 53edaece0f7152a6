// Parent and child attach a System V segment separately.
#include "shared.h"

int main(void)
{
    int first = shmget(IPC_PRIVATE, 4, 0600), second = shmget(IPC_PRIVATE, 4, 0600);
    if (fork() == 0) {
        int *cell = shmat(first, NULL, 0);
        *cell = 1; // expect: data-race
        _exit(0);
    }
    int *cell = shmat(BROKEN ? first : second, NULL, 0);
    *cell = 2; // expect: data-race
    wait(NULL);
}
