// A System V semaphore that starts at zero orders a write before a read.
#include "shared.h"

int main(void)
{
    int *cell = map(4, MAP_SHARED), set = semget(IPC_PRIVATE, 1, 0600);
    struct sembuf operation = {0};
    semctl(set, 0, SETVAL, BROKEN);
    if (fork() == 0) {
        *cell = 1; // expect: data-race
        operation.sem_op = 1;
        semop(set, &operation, 1);
        _exit(0);
    }
    operation.sem_op = -1;
    semop(set, &operation, 1);
    return *cell; // expect: data-race
}
