/* Unnamed and named POSIX semaphores. */
#include <semaphore.h>
#include <stdarg.h>
#include <stdio.h>

#include "runtime/semaphores.h"

/* Each process maps a named semaphore where it likes, so its file is what it is known by. */
struct named_semaphore {
    struct named_semaphore *next;
    const sem_t *_Atomic handle;
    uint64_t key;
};

static struct named_semaphore *_Atomic named_semaphores;

static uint64_t key_of(const sem_t *handle)
{
    for (const struct named_semaphore *named = named_semaphores; named; named = named->next)
        if (named->handle == handle && (uintptr_t)handle % PAGE == 0)
            return named->key;
    return (uintptr_t)handle;
}

static void remember_handle(const sem_t *handle, uint64_t key)
{
    if (key_of(handle) == key)
        return;
    struct named_semaphore *named = SESSION_NEW(struct named_semaphore);
    *named = (struct named_semaphore){.handle = handle, .key = key};
    PUSH_FRONT(&named_semaphores, named);
}

/* From the kernel's list of mappings, because the name may already have been unlinked. */
static uint64_t mapped_inode(const sem_t *handle)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    unsigned long start = 0, inode = 0;
    while (maps && start != (uintptr_t)handle &&
           fscanf(maps, "%lx%*s%*s%*s%*s%lu%*[^\n]", &start, &inode) == 2)
        continue;
    if (maps)
        fclose(maps);
    return start == (uintptr_t)handle ? inode : 0;
}

INTERCEPTOR sem_t *sem_open(const char *name, int flags, ...)
{
    va_list rest;
    va_start(rest, flags);
    mode_t mode = flags & O_CREAT ? va_arg(rest, mode_t) : 0;
    unsigned value = flags & O_CREAT ? va_arg(rest, unsigned) : 0;
    va_end(rest);
    sem_t *handle = REAL(sem_open)(name, flags, mode, value);
    if (handle == SEM_FAILED || !enter())
        return handle;
    remember_handle(handle, make_key(KEY_NAMED_SEMAPHORE, mapped_inode(handle), 0));
    leave();
    return handle;
}

INTERCEPTOR int sem_init(sem_t *handle, int shared, unsigned value)
{
    if (enter()) {
        remember_handle(handle, (uintptr_t)handle);
        leave();
    }
    tell(EVENT_RENEW, (uintptr_t)handle, 0, 0);
    return REAL(sem_init)(handle, shared, value);
}

static int step(struct actor *actor, sem_t *handle, enum event_kind kind)
{
    int value = -1;
    uint64_t key = key_of(handle);
    sem_getvalue(handle, &value);
    reconcile_units(actor, key, value);
    if ((kind == EVENT_POST ? REAL(sem_post) : REAL(sem_trywait))(handle) != 0)
        return errno;
    account_for_units(actor, kind, key, 1);
    return 0;
}

static int give(struct actor *actor, struct attempt *attempt)
{
    return step(actor, attempt->context, EVENT_POST);
}

static int take(struct actor *actor, struct attempt *attempt)
{
    return step(actor, attempt->context, EVENT_TAKE);
}

static int operate(sem_t *handle, struct attempt attempt)
{
    attempt.gate = key_of(handle);
    attempt.context = handle;
    attempt.external = attempt.gate & KEY_BIT;
    return attempt_under_gate(&attempt) ? -1 : 0;
}

INTERCEPTOR int sem_post(sem_t *handle)
{
    return enter() ? operate(handle, (struct attempt){.run = give}) : REAL(sem_post)(handle);
}

INTERCEPTOR int sem_trywait(sem_t *handle)
{
    return enter() ? operate(handle, (struct attempt){.run = take}) : REAL(sem_trywait)(handle);
}

INTERCEPTOR int sem_wait(sem_t *handle)
{
    pthread_testcancel();
    return enter()
               ? operate(handle, (struct attempt){.run = take, .may_wait = true, .restarts = true})
               : REAL(sem_wait)(handle);
}

static int wait_until(sem_t *handle, clockid_t clock, const struct timespec *deadline)
{
    bool is_valid = deadline->tv_nsec >= 0 && deadline->tv_nsec < 1000L * SECOND &&
                    (clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC);
    if (!is_valid || !enter())
        return REAL(sem_clockwait)(handle, clock, deadline);
    return operate(
        handle,
        (struct attempt){.run = take, .may_wait = true, .deadline = deadline, .clock = clock});
}

INTERCEPTOR int sem_timedwait(sem_t *handle, const struct timespec *deadline)
{
    return wait_until(handle, CLOCK_REALTIME, deadline);
}

INTERCEPTOR int sem_clockwait(sem_t *handle, clockid_t clock, const struct timespec *deadline)
{
    return wait_until(handle, clock, deadline);
}
