/* Mutexes, spin locks and read-write locks, of POSIX and C11, and the locks of streams. */
#include <stdio.h>
#include <threads.h>

#include "runtime/runtime.h"

static void before_lock(void)
{
    if (this_process.is_steered)
        steer_before_lock();
    if (this_process.sees_every_access)
        make_noise_at_synchronisation();
}

static int locked(int status, const volatile void *lock, unsigned flags)
{
    struct actor *actor = status == 0 || status == EOWNERDEAD ? enter() : NULL;
    if (!actor)
        return status;
    uint32_t stack = current_stack();
    announce(actor, EVENT_LOCK, flags, (uintptr_t)lock, 0, stack, 0);
    on_lock(actor, (uintptr_t)lock, flags & LOCKED_FOR_READING, !(flags & LOCKED_BY_TRYING), stack);
    /* The quick check of an access works nothing out for itself. */
    if (racecheck_thread.is_quick)
        held_chain(actor);
    leave();
    return status;
}

/* Only the unlock of a lock that is not held needs its stack. */
static void before_unlock(const volatile void *lock)
{
    struct actor *actor = enter();
    if (!actor)
        return;
    uint32_t stack = find_held(actor, (uintptr_t)lock) ? 0 : current_stack();
    announce(actor, EVENT_UNLOCK, 0, (uintptr_t)lock, 0, stack, 0);
    on_unlock(actor, (uintptr_t)lock, stack);
    leave();
}

static int renewed(int status, const volatile void *lock)
{
    if (status == 0)
        tell(EVENT_RENEW, (uintptr_t)lock, 0, 0);
    return status;
}

static int unlocked(int status)
{
    if (this_process.sees_every_access)
        make_noise_at_synchronisation();
    return status;
}

/* Only a lock that is busy is worth telling the watchdog of. C11's success is 0 too. */
#define BLOCKING_LOCK(name, attempt, type, flags)                                                  \
    INTERCEPTOR int name(type *lock)                                                               \
    {                                                                                              \
        before_lock();                                                                             \
        if (racecheck_thread.epoch)                                                                \
            prefetch_sync((uintptr_t)lock);                                                        \
        int status = REAL(attempt)(lock);                                                          \
        if (status != 0 && status != EOWNERDEAD) {                                                 \
            begin_wait(WAIT_LOCK, (uintptr_t)lock, NULL, (flags) != 0);                            \
            status = REAL(name)(lock);                                                             \
            end_wait(NULL);                                                                        \
        }                                                                                          \
        return locked(status, lock, flags);                                                        \
    }                                                                                              \
    INTERCEPTOR int attempt(type *lock)                                                            \
    {                                                                                              \
        before_lock();                                                                             \
        return locked(REAL(attempt)(lock), lock, (flags) | LOCKED_BY_TRYING);                      \
    }

#define TIMED_LOCK(name, type, flags)                                                              \
    INTERCEPTOR int name(type *lock, const struct timespec *deadline)                              \
    {                                                                                              \
        before_lock();                                                                             \
        return locked(REAL(name)(lock, deadline), lock, (flags) | LOCKED_BY_TRYING);               \
    }

#define CLOCKED_LOCK(name, type, flags)                                                            \
    INTERCEPTOR int name(type *lock, clockid_t clock, const struct timespec *deadline)             \
    {                                                                                              \
        before_lock();                                                                             \
        return locked(REAL(name)(lock, clock, deadline), lock, (flags) | LOCKED_BY_TRYING);        \
    }

#define UNLOCK(name, type)                                                                         \
    INTERCEPTOR int name(type *lock)                                                               \
    {                                                                                              \
        before_unlock(lock);                                                                       \
        return unlocked(REAL(name)(lock));                                                         \
    }

#define INITIALISE(name, type, option_type)                                                        \
    INTERCEPTOR int name(type *lock, option_type option)                                           \
    {                                                                                              \
        return renewed(REAL(name)(lock, option), lock);                                            \
    }

BLOCKING_LOCK(pthread_mutex_lock, pthread_mutex_trylock, pthread_mutex_t, 0)
BLOCKING_LOCK(pthread_spin_lock, pthread_spin_trylock, pthread_spinlock_t, 0)
BLOCKING_LOCK(pthread_rwlock_wrlock, pthread_rwlock_trywrlock, pthread_rwlock_t, 0)
BLOCKING_LOCK(pthread_rwlock_rdlock, pthread_rwlock_tryrdlock, pthread_rwlock_t, LOCKED_FOR_READING)
BLOCKING_LOCK(mtx_lock, mtx_trylock, mtx_t, 0)

TIMED_LOCK(pthread_mutex_timedlock, pthread_mutex_t, 0)
TIMED_LOCK(pthread_rwlock_timedwrlock, pthread_rwlock_t, 0)
TIMED_LOCK(pthread_rwlock_timedrdlock, pthread_rwlock_t, LOCKED_FOR_READING)
TIMED_LOCK(mtx_timedlock, mtx_t, 0)

CLOCKED_LOCK(pthread_mutex_clocklock, pthread_mutex_t, 0)
CLOCKED_LOCK(pthread_rwlock_clockwrlock, pthread_rwlock_t, 0)
CLOCKED_LOCK(pthread_rwlock_clockrdlock, pthread_rwlock_t, LOCKED_FOR_READING)

UNLOCK(pthread_mutex_unlock, pthread_mutex_t)
UNLOCK(pthread_spin_unlock, pthread_spinlock_t)
UNLOCK(pthread_rwlock_unlock, pthread_rwlock_t)
UNLOCK(mtx_unlock, mtx_t)

INITIALISE(pthread_mutex_init, pthread_mutex_t, const pthread_mutexattr_t *)
INITIALISE(pthread_spin_init, pthread_spinlock_t, int)
INITIALISE(pthread_rwlock_init, pthread_rwlock_t, const pthread_rwlockattr_t *)
INITIALISE(mtx_init, mtx_t, int)

INTERCEPTOR void flockfile(FILE *stream)
{
    REAL(flockfile)(stream);
    locked(0, stream, 0);
}

INTERCEPTOR int ftrylockfile(FILE *stream)
{
    return locked(REAL(ftrylockfile)(stream), stream, LOCKED_BY_TRYING);
}

INTERCEPTOR void funlockfile(FILE *stream)
{
    before_unlock(stream);
    REAL(funlockfile)(stream);
}
