/* Each operation on a System V set. The twin's take too little, or fail. */
// mode: run
#include "../turns.h"

#include <sys/sem.h>

enum { AMOUNT,
       LEFT,
       RIGHT,
       ZERO,
       SET,
       UNDONE,
       COUNT };
static int set;

static int change(int number, int amount, int flags)
{
    return semop(set, &(struct sembuf){number, amount, flags}, 1);
}

int main(void)
{
    struct {
        int by_amount, by_both, by_zero, by_setting, by_undo;
    } *shared = map_shared(sizeof *shared);
    set = semget(IPC_PRIVATE, COUNT, 0600);
    semctl(set, 0, SETALL, (unsigned short[COUNT]){[AMOUNT] = 1, [ZERO] = 1, [UNDONE] = 1});
    IN_CHILD
    {
        change(AMOUNT, 2, 0);
        shared->by_amount = 1; // expect: data-race
        change(AMOUNT, 3, 0);
        shared->by_both = 1; // expect: data-race
        semop(set, (struct sembuf[]){{LEFT, 1}, {RIGHT, 1}}, 2);
        shared->by_zero = 1; // expect: data-race
        change(ZERO, BROKEN ? 1 : -1, 0);
        shared->by_setting = 1; // expect: data-race
        semctl(set, SET, SETVAL, 1);
        change(UNDONE, -1, SEM_UNDO);
        shared->by_undo = 1; // expect: data-race
        give_turn(1);
    }
    await_turn(1);
    MUST(change(AMOUNT, -7, IPC_NOWAIT) && errno == EAGAIN);
    MUST(change(AMOUNT, BROKEN - 4, 0) == 0);
    sink = shared->by_amount; // expect: data-race
    MUST(semop(set, (struct sembuf[]){{LEFT, -1}, {RIGHT, -1 - BROKEN, IPC_NOWAIT}}, 2) == -BROKEN);
    sink = shared->by_both; // expect: data-race
    MUST(change(ZERO, 0, IPC_NOWAIT) == -BROKEN);
    sink = shared->by_zero; // expect: data-race
    MUST(semtimedop(set, &(struct sembuf){SET, -1 - BROKEN}, 1, &(struct timespec){0, 1000}) == -BROKEN);
    sink = shared->by_setting; // expect: data-race
    if (!BROKEN)
        change(UNDONE, -1, 0);
    sink = shared->by_undo; // expect: data-race
    semctl(set, 0, IPC_RMID);
    await_children();
}
