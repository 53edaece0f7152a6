// A System V lock that is free at zero is taken by two operations in one call.
#include "shared.h"

static struct sembuf take[] = {{0, 0, 0}, {0, 1, 0}};
static const struct sembuf give = {0, -1, 0};

int main(void)
{
    int *total = map(4, MAP_SHARED), set = semget(IPC_PRIVATE, 1, 0600);
    pid_t child = fork();
    semop(set, take, 2);
    *total += 1;
    semop(set, (struct sembuf *)&give, 1);
    if (BROKEN)
        *total += 1; // expect: data-race
    if (child)
        wait(NULL);
}
