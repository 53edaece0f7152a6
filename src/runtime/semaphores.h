/* What POSIX and System V semaphores share.
 *
 * An operation and its bookkeeping must be one step, or a wait could be credited with another's
 * unit. So no thread ever blocks in the real semaphore: it tries the operation under a gate, and
 * between tries sleeps until the gate has seen a change. */
#ifndef RUNTIME_SEMAPHORES_H
#define RUNTIME_SEMAPHORES_H
#include "runtime/runtime.h"

struct attempt {
    uint64_t gate;
    /* Under the gate. Gives 0, EAGAIN to be tried again, or another errno to fail with. */
    int (*run)(struct actor *actor, struct attempt *attempt);
    void *context;
    uint64_t awaited; /* the semaphore that is in the way; `run` sets it if that is not the gate */
    bool wants_zero, has_waited;
    struct waiter *waiter;
    bool may_wait, restarts; /* `restarts`: a handler with SA_RESTART does not end the wait */
    bool external;           /* see struct waiting */
    const struct timespec *deadline;
    clockid_t clock;
};

/* Gives 0 or an errno. To be called after `enter`; it leaves. */
int attempt_under_gate(struct attempt *attempt);
/* Makes the units add up to the real value, which programs that are not watched, signal handlers
 * and the death of a process can change. */
void reconcile_units(struct actor *actor, uint64_t semaphore, int value);
/* Under the gate: gives the event of an operation that has happened. */
void account_for_units(struct actor *actor, enum event_kind kind, uint64_t semaphore,
                       uint64_t amount);
/* Lets those try whom a change has freed, as the kernel would have served them at once. */
void hand_over(uint64_t semaphore);
int count_waiters(uint64_t semaphore, bool for_zero);
/* Whether it waits for a semaphore that has not changed since it last tried. */
bool has_tried_in_vain(const struct actor *actor);
/* Who last took units; NULL if nobody has, or if a program that is not watched has used it. */
const struct actor *last_taker(const struct sync *semaphore);
void wake_sleepers(struct sync *gate);
#endif
