/* Condition variables, barriers and one-time initialisation. */
#include <threads.h>

#include "runtime/runtime.h"

/* Also when the thread is cancelled in the wait. */
static void relock(void *mutex)
{
    end_wait(NULL);
    tell(EVENT_LOCK, (uintptr_t)mutex, 0, 0);
}

#define CONDITION_WAIT(name, is_timed, parameters, arguments)                                      \
    INTERCEPTOR int name parameters                                                                \
    {                                                                                              \
        int status;                                                                                \
        tell(EVENT_UNLOCK, (uintptr_t)mutex, 0, 0);                                                \
        if (!(is_timed))                                                                           \
            begin_wait(WAIT_SIGNAL, (uintptr_t)condition, NULL, false);                            \
        pthread_cleanup_push(relock, mutex);                                                       \
        status = REAL(name) arguments;                                                             \
        pthread_cleanup_pop(true);                                                                 \
        if (status == 0)                                                                           \
            tell(EVENT_ACQUIRE, (uintptr_t)condition, 0, 0);                                       \
        return status;                                                                             \
    }

#define CONDITION_SIGNAL(name, type)                                                               \
    INTERCEPTOR int name(type *condition)                                                          \
    {                                                                                              \
        make_noise_at_synchronisation();                                                           \
        tell(EVENT_RELEASE, (uintptr_t)condition, 0, 0);                                           \
        return REAL(name)(condition);                                                              \
    }

typedef const struct timespec *deadline_pointer;

// clang-format off
CONDITION_WAIT(pthread_cond_wait, false, (pthread_cond_t *condition, pthread_mutex_t *mutex),
               (condition, mutex))
CONDITION_WAIT(pthread_cond_timedwait, true,
               (pthread_cond_t *condition, pthread_mutex_t *mutex, deadline_pointer deadline),
               (condition, mutex, deadline))
CONDITION_WAIT(pthread_cond_clockwait, true,
               (pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                deadline_pointer deadline),
               (condition, mutex, clock, deadline))
CONDITION_WAIT(cnd_wait, false, (cnd_t *condition, mtx_t *mutex), (condition, mutex))
CONDITION_WAIT(cnd_timedwait, true, (cnd_t *condition, mtx_t *mutex, deadline_pointer deadline),
               (condition, mutex, deadline))
// clang-format on

CONDITION_SIGNAL(pthread_cond_signal, pthread_cond_t)
CONDITION_SIGNAL(pthread_cond_broadcast, pthread_cond_t)
CONDITION_SIGNAL(cnd_signal, cnd_t)
CONDITION_SIGNAL(cnd_broadcast, cnd_t)

INTERCEPTOR int pthread_barrier_init(pthread_barrier_t *barrier,
                                     const pthread_barrierattr_t *attributes, unsigned parties)
{
    tell(EVENT_RENEW, (uintptr_t)barrier, parties, 0);
    return REAL(pthread_barrier_init)(barrier, attributes, parties);
}

INTERCEPTOR int pthread_barrier_wait(pthread_barrier_t *barrier)
{
    tell(EVENT_ARRIVE, (uintptr_t)barrier, 0, 0);
    begin_wait(WAIT_SIGNAL, (uintptr_t)barrier, NULL, false);
    int status = REAL(pthread_barrier_wait)(barrier);
    end_wait(NULL);
    tell(EVENT_DEPART, (uintptr_t)barrier, 0, 0);
    make_noise_at_synchronisation();
    return status;
}

static _Thread_local struct once_call {
    void *control;
    void (*routine)(void);
} pending_once;

static void run_once(void)
{
    struct once_call call = pending_once;
    end_wait(NULL);
    call.routine();
    tell(EVENT_RELEASE, (uintptr_t)call.control, 0, 0);
}

static int call_just_once(pthread_once_t *control, void (*routine)(void))
{
    enum { GLIBC_ONCE_IN_PROGRESS = 1 };
    if (__atomic_load_n(control, __ATOMIC_RELAXED) & GLIBC_ONCE_IN_PROGRESS)
        begin_wait(WAIT_SIGNAL, (uintptr_t)control, NULL, false);
    pending_once = (struct once_call){control, routine};
    int status = REAL(pthread_once)(control, run_once);
    end_wait(NULL);
    tell(EVENT_ACQUIRE, (uintptr_t)control, 0, 0);
    return status;
}

INTERCEPTOR int pthread_once(pthread_once_t *control, void (*routine)(void))
{
    return call_just_once(control, routine);
}

INTERCEPTOR void call_once(once_flag *control, void (*routine)(void))
{
    call_just_once((pthread_once_t *)control, routine);
}

/* C++'s local statics. */
// NOLINTBEGIN(bugprone-reserved-identifier)
int __cxa_guard_acquire(uint64_t *guard);
void __cxa_guard_release(uint64_t *guard);
void __cxa_guard_abort(uint64_t *guard);

INTERCEPTOR int __cxa_guard_acquire(uint64_t *guard)
{
    if (__atomic_load_n(guard, __ATOMIC_RELAXED))
        begin_wait(WAIT_SIGNAL, (uintptr_t)guard, NULL, false);
    int must_initialise = REAL(__cxa_guard_acquire)(guard);
    end_wait(NULL);
    tell(EVENT_ACQUIRE, (uintptr_t)guard, 0, 0);
    return must_initialise;
}

INTERCEPTOR void __cxa_guard_release(uint64_t *guard)
{
    tell(EVENT_RELEASE, (uintptr_t)guard, 0, 0);
    REAL(__cxa_guard_release)(guard);
}

INTERCEPTOR void __cxa_guard_abort(uint64_t *guard)
{
    tell(EVENT_RELEASE, (uintptr_t)guard, 0, 0);
    REAL(__cxa_guard_abort)(guard);
}
// NOLINTEND(bugprone-reserved-identifier)
