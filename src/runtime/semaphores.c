#include "runtime/semaphores.h"

#include <limits.h>
#include <linux/futex.h>

enum { LONGEST_SLEEP = 20 * MILLISECOND };

void wake_sleepers(struct sync *gate)
{
    gate->changes++;
    if (gate->sleepers)
        syscall(SYS_futex, &gate->changes, FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}

void reconcile_units(struct actor *actor, uint64_t address, int value)
{
    struct sync *semaphore = sync_at(address);
    struct actor *undoer = semaphore->owner;
    if (value < 0 || (uint64_t)value == semaphore->count)
        return;
    if ((uint64_t)value < semaphore->count)
        submit(actor, (struct event){EVENT_TAKE, true, address,
                                     .amount = semaphore->count - (uint64_t)value});
    else
        submit(actor, (struct event){EVENT_POST, undoer ? POST_FOR_OTHER : POST_UNKNOWN, address,
                                     (uint64_t)value - semaphore->count, .other = undoer});
}

static int64_t microseconds_left(const struct attempt *attempt)
{
    struct timespec now;
    if (!attempt->deadline)
        return LONGEST_SLEEP;
    clock_gettime(attempt->clock, &now);
    int64_t seconds =
        MAX(MIN(attempt->deadline->tv_sec, now.tv_sec + 2), now.tv_sec - 1) - now.tv_sec;
    return MIN(seconds * SECOND + (attempt->deadline->tv_nsec - now.tv_nsec + 999) / 1000,
               LONGEST_SLEEP);
}

/* Only a futex wait with no time limit is restarted after a signal. The watchdog ends those. */
static int sleep_on(struct sync *gate, uint32_t seen, const struct attempt *attempt)
{
    int64_t left = microseconds_left(attempt);
    if (left <= 0)
        return ETIMEDOUT;
    struct timespec limit = {.tv_nsec = left * 1000};
    gate->sleepers++;
    bool interrupted = syscall(SYS_futex, &gate->changes, FUTEX_WAIT, seen,
                               attempt->restarts ? NULL : &limit, NULL, 0) != 0 &&
                       errno == EINTR;
    gate->sleepers--;
    return interrupted ? EINTR : EAGAIN;
}

static int try_once(const struct attempt *attempt, struct sync *gate, uint32_t *seen)
{
    spin_lock(&gate->lock);
    int status = attempt->run(racecheck_thread.actor, attempt->context);
    if (!status)
        wake_sleepers(gate);
    *seen = gate->changes;
    spin_unlock(&gate->lock);
    leave();
    return status;
}

__attribute__((noinline)) static int wait_and_retry(const struct attempt *attempt,
                                                    struct sync *gate, uint32_t seen)
{
    int status;
    while ((status = sleep_on(gate, seen, attempt)) == EAGAIN) {
        pthread_testcancel();
        if (enter() && (status = try_once(attempt, gate, &seen)) != EAGAIN)
            break;
    }
    return status;
}

/* On its own, because registering a cleanup is a setjmp. */
__attribute__((noinline)) static int wait_cancellably(const struct attempt *attempt,
                                                      struct sync *gate, uint32_t seen)
{
    int status;
    pthread_cleanup_push(end_wait, NULL);
    status = wait_and_retry(attempt, gate, seen);
    pthread_cleanup_pop(true);
    return status;
}

int attempt_under_gate(const struct attempt *attempt)
{
    struct sync *gate = sync_at(attempt->gate);
    uint32_t seen;
    int cause = errno;
    int status = try_once(attempt, gate, &seen);
    if (status == EAGAIN && attempt->may_wait) {
        if (!attempt->deadline) {
            begin_wait(WAIT_SEMAPHORE, attempt->gate, NULL, false);
            racecheck_thread.actor->waiting.external |= attempt->external;
        }
        status = wait_cancellably(attempt, gate, seen);
    }
    make_noise_at_synchronisation();
    errno = status ? status : cause;
    return status;
}
