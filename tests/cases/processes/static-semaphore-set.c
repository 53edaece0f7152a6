// The semaphores of one set are told apart, through wrappers.
#include "shared.h"

enum { GUARD,
       SPARE };
static int set;

static void change(int number, int amount)
{
    struct sembuf operation = {number, amount, SEM_UNDO};
    if (semop(set, &operation, 1) < 0)
        exit(1);
}

static void add(int *total, int number)
{
    change(number, -1);
    *total += 1; // expect: data-race
    change(number, 1);
}

int main(void)
{
    int *total = map(4, MAP_SHARED);
    unsigned short counts[] = {1, 2};
    union semun all = {.array = counts};
    set = semget(IPC_PRIVATE, 2, 0600);
    semctl(set, 0, SETALL, all);
    if (fork() == 0) {
        add(total, BROKEN ? SPARE : GUARD);
        _exit(0);
    }
    add(total, BROKEN ? SPARE : GUARD);
    wait(NULL);
}
