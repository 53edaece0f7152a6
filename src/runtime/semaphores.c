#include "runtime/semaphores.h"

#include <limits.h>
#include <linux/futex.h>
#include <sched.h>

enum { LONGEST_SLEEP = 20 * MILLISECOND, LONGEST_HAND_OVER = SECOND, YIELDS_PER_CHECK = 16 };

struct waiter {
    struct waiter *next;
    const struct actor *_Atomic actor; /* NULL if the entry is free */
    _Atomic uint32_t version;          /* of the semaphore, at its last try */
    bool wants_zero;
};

/* Changed only under the semaphore's gate. */
struct semaphore_use {
    struct waiter *_Atomic waiters;
    _Atomic uint32_t version; /* counts operations */
    const struct actor *last_taker;
    bool has_outsider;
};

static struct semaphore_use *use_of(struct sync *semaphore)
{
    if (!semaphore->channel)
        semaphore->channel = SESSION_NEW(struct semaphore_use);
    return semaphore->channel;
}

static struct waiter *first_waiter(const struct sync *semaphore)
{
    const struct semaphore_use *use = semaphore->channel;
    return use ? use->waiters : NULL;
}

static bool is_up_to_date(const struct waiter *waiter, const struct sync *semaphore)
{
    return waiter->version == ((const struct semaphore_use *)semaphore->channel)->version;
}

static void leave_queue(struct attempt *attempt)
{
    if (attempt->waiter)
        attempt->waiter->actor = NULL;
    attempt->waiter = NULL;
}

static void join_queue(struct attempt *attempt, const struct actor *actor)
{
    struct semaphore_use *use = use_of(sync_at(attempt->awaited));
    struct waiter *waiter = use->waiters;
    while (waiter && waiter->actor != actor)
        waiter = waiter->next;
    if (!waiter) {
        leave_queue(attempt);
        for (waiter = use->waiters; waiter && waiter->actor;)
            waiter = waiter->next;
    }
    if (!waiter) {
        waiter = SESSION_NEW(struct waiter);
        PUSH_FRONT(&use->waiters, waiter);
    }
    waiter->wants_zero = attempt->wants_zero;
    waiter->version = use->version;
    waiter->actor = actor;
    attempt->waiter = waiter;
}

/* It forgets a waiter that was killed. */
static bool is_waiting(struct waiter *waiter)
{
    const struct actor *actor = waiter->actor;
    if (actor && !is_process_alive(actor->process->id))
        atomic_compare_exchange_strong(&waiter->actor, &actor, NULL);
    return waiter->actor;
}

int count_waiters(uint64_t address, bool for_zero)
{
    int count = 0;
    for (struct waiter *waiter = first_waiter(sync_at(address)); waiter; waiter = waiter->next)
        count += is_waiting(waiter) && waiter->wants_zero == for_zero;
    return count;
}

void hand_over(uint64_t address)
{
    const struct sync *semaphore = sync_at(address);
    const struct semaphore_use *use = semaphore->channel;
    struct waiter *waiter = first_waiter(semaphore);
    uint32_t version = waiter ? use->version : 0;
    uint64_t deadline = microseconds_now() + LONGEST_HAND_OVER;
    for (unsigned tries = 1; waiter; tries++)
        if (!waiter->actor || waiter->actor == racecheck_thread.actor ||
            (int32_t)(waiter->version - version) >= 0 || waiter->wants_zero != !semaphore->count ||
            (tries % YIELDS_PER_CHECK == 0 &&
             (!is_waiting(waiter) || microseconds_now() > deadline)))
            waiter = waiter->next;
        else
            sched_yield();
}

/* Units that a death gives back come with no operation. */
bool has_tried_in_vain(const struct actor *actor)
{
    const struct sync *semaphore = actor->waiting.sync;
    if (actor->waiting.kind != WAIT_SEMAPHORE || !semaphore)
        return false;
    const struct actor *undoer = semaphore->owner;
    const struct waiter *waiter = first_waiter(semaphore);
    while (waiter && waiter->actor != actor)
        waiter = waiter->next;
    return waiter && is_up_to_date(waiter, semaphore) &&
           (!undoer || is_process_alive(undoer->process->id));
}

const struct actor *last_taker(const struct sync *semaphore)
{
    const struct semaphore_use *use = semaphore->channel;
    return use && !use->has_outsider ? use->last_taker : NULL;
}

void account_for_units(struct actor *actor, enum event_kind kind, uint64_t address, uint64_t amount)
{
    struct semaphore_use *use = use_of(sync_at(address));
    submit(actor, (struct event){kind, .address = address, amount});
    use->version++;
    if (kind == EVENT_TAKE && amount)
        use->last_taker = actor;
}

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
    struct semaphore_use *use = use_of(semaphore);
    use->has_outsider |= !undoer && (use->version || use->waiters);
    use->version++;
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

static int try_once(struct attempt *attempt, struct sync *gate, uint32_t *seen)
{
    spin_lock(&gate->lock);
    int status = attempt->run(racecheck_thread.actor, attempt);
    if (status == EAGAIN && attempt->may_wait)
        join_queue(attempt, racecheck_thread.actor);
    else
        leave_queue(attempt);
    if (attempt->waiter && attempt->has_waited)
        racecheck_thread.actor->waiting.sync = sync_at(attempt->awaited);
    if (!status)
        wake_sleepers(gate);
    *seen = gate->changes;
    spin_unlock(&gate->lock);
    leave();
    return status;
}

__attribute__((noinline)) static int wait_and_retry(struct attempt *attempt, struct sync *gate,
                                                    uint32_t seen)
{
    int status;
    while ((status = sleep_on(gate, seen, attempt)) == EAGAIN) {
        pthread_testcancel();
        if (enter() && (status = try_once(attempt, gate, &seen)) != EAGAIN)
            break;
    }
    return status;
}

static void stop_waiting(void *attempt)
{
    leave_queue(attempt);
    end_wait(NULL);
}

/* On its own, because registering a cleanup is a setjmp. */
__attribute__((noinline)) static int wait_cancellably(struct attempt *attempt, struct sync *gate,
                                                      uint32_t seen)
{
    int status;
    pthread_cleanup_push(stop_waiting, attempt);
    status = wait_and_retry(attempt, gate, seen);
    pthread_cleanup_pop(true);
    return status;
}

int attempt_under_gate(struct attempt *attempt)
{
    struct sync *gate = sync_at(attempt->gate);
    uint32_t seen;
    int cause = errno;
    attempt->awaited = attempt->gate;
    int status = try_once(attempt, gate, &seen);
    if (status == EAGAIN && attempt->may_wait) {
        attempt->has_waited = true;
        if (!attempt->deadline) {
            begin_wait(WAIT_SEMAPHORE, attempt->awaited, NULL, false);
            racecheck_thread.actor->waiting.external |= attempt->external;
        }
        status = wait_cancellably(attempt, gate, seen);
    }
    make_noise_at_synchronisation();
    errno = status ? status : cause;
    return status;
}
