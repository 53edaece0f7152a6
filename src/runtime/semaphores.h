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
    int (*run)(struct actor *actor, void *context);
    void *context;
    bool may_wait, restarts; /* `restarts`: a handler with SA_RESTART does not end the wait */
    bool external;           /* see struct waiting */
    const struct timespec *deadline;
    clockid_t clock;
};

/* Gives 0 or an errno. To be called after `enter`; it leaves. */
int attempt_under_gate(const struct attempt *attempt);
/* Makes the units add up to the real value, which programs that are not watched, signal handlers
 * and the death of a process can change. */
void reconcile_units(struct actor *actor, uint64_t semaphore, int value);
void wake_sleepers(struct sync *gate);
#endif
