/* A ticket lock made of a mutex and a condition, which guards an account. -DFAULT=N, from 1 to 8,
 * puts one fault in. */
#include "team.h"

enum fault {
    NO_FAULT,
    TICKET_TAKEN_UNLOCKED,
    TICKET_READ_BEFORE_LOCKING,
    TURN_POLLED_UNLOCKED,
    TURN_PASSED_UNLOCKED,
    TURN_PASSED_UNDER_OTHER_MUTEX,
    WAIT_NOT_REPEATED,
    NEXT_TICKET_ADMITTED_TOO,
    RELEASED_BEFORE_LAST_ACCESS,
};

#ifndef FAULT
#define FAULT NO_FAULT
#endif

MUTEX(mutex);
MUTEX(other_mutex);
static pthread_cond_t turn_changed = PTHREAD_COND_INITIALIZER;
static int next_ticket, now_serving;
static long balance, deposits;

static int take_ticket(void)
{
    int ticket;
    if (FAULT == TICKET_TAKEN_UNLOCKED)
        return next_ticket++;
    if (FAULT == TICKET_READ_BEFORE_LOCKING) {
        ticket = next_ticket;
        LOCKED(mutex, next_ticket++);
    } else {
        LOCKED(mutex, ticket = next_ticket++);
    }
    return ticket;
}

static void acquire(void)
{
    int ticket = take_ticket();
    if (FAULT == TURN_POLLED_UNLOCKED && now_serving >= ticket)
        return;
    LOCK(mutex);
    while (now_serving + (FAULT == NEXT_TICKET_ADMITTED_TOO) < ticket) {
        pthread_cond_wait(&turn_changed, &mutex);
        if (FAULT == WAIT_NOT_REPEATED)
            break;
    }
    UNLOCK(mutex);
}

static void release(void)
{
    if (FAULT == TURN_PASSED_UNLOCKED)
        now_serving++;
    else if (FAULT == TURN_PASSED_UNDER_OTHER_MUTEX)
        LOCKED(other_mutex, now_serving++);
    else
        LOCKED(mutex, now_serving++);
    LOCKED(mutex, pthread_cond_broadcast(&turn_changed));
}

static void work(int id)
{
    for (int round = 0; round < rounds; round++) {
        acquire();
        balance += id;
        if (FAULT == RELEASED_BEFORE_LAST_ACCESS)
            release();
        deposits++;
        if (FAULT != RELEASED_BEFORE_LAST_ACCESS)
            release();
    }
}

int main(int argc, char **argv)
{
    run_team(work, argc, argv);
    printf("%ld %ld\n", balance, deposits);
}
