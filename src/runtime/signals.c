/* Signals: a handler, or a wait for a signal, follows every sending of that number so far. */
#include <signal.h>

#include "runtime/runtime.h"

typedef void (*plain_handler)(int);
typedef void (*detailed_handler)(int, siginfo_t *, void *);

/* The program's own, by number. The kernel has one of the two functions that call them. */
static _Atomic plain_handler plain_handlers[NSIG];
static _Atomic detailed_handler detailed_handlers[NSIG];
static _Atomic bool is_one_shot[NSIG];
static _Thread_local siginfo_t deferred_details;

static uint64_t key_of(int number)
{
    return make_key(KEY_SIGNAL, (uint64_t)number, 0);
}

static void sending(int number)
{
    if (number)
        tell(EVENT_RELEASE, key_of(number), 0, 0);
}

static int received(int number)
{
    if (number > 0)
        tell(EVENT_ACQUIRE, key_of(number), 0, 0);
    return number;
}

/* A handler may have interrupted malloc or the runtime, so this only leaves a note for `enter`. */
static void note_arrival(int number)
{
    racecheck_thread.arrived_signals |= UINT64_C(1) << (number - 1);
}

void follow_arrived_signals(void)
{
    for (uint64_t left = atomic_exchange(&racecheck_thread.arrived_signals, 0); left;
         left &= left - 1)
        submit(racecheck_thread.actor,
               (struct event){EVENT_ACQUIRE, .address = key_of(__builtin_ctzll(left) + 1)});
}

/* A handler that ran inside the runtime would go unseen, and might jump out with its locks held. */
static bool defer(int number, const siginfo_t *details)
{
    struct thread_state *self = &racecheck_thread;
    bool is_fault = number == SIGSEGV || number == SIGBUS || number == SIGFPE || number == SIGILL ||
                    number == SIGABRT || number == SIGTRAP || number == SIGSYS;
    if (!self->busy || !self->actor || is_fault || is_one_shot[number] || this_process.is_steered ||
        this_process.record->ended)
        return false;
    int earlier = 0;
    if (!atomic_compare_exchange_strong(&self->deferred_signal, &earlier, number))
        return earlier == number && number < SIGRTMIN;
    deferred_details = details ? *details : (siginfo_t){.si_signo = number};
    return true;
}

void raise_deferred_signal(void)
{
    siginfo_t details = deferred_details;
    int cause = errno, number = atomic_exchange(&racecheck_thread.deferred_signal, 0);
    if (number)
        syscall(SYS_rt_tgsigqueueinfo, getpid(), gettid(), number, &details);
    errno = cause;
}

static void call_plain(int number)
{
    if (defer(number, NULL))
        return;
    note_arrival(number);
    plain_handlers[number](number);
}

static void call_detailed(int number, siginfo_t *details, void *context)
{
    if (defer(number, details))
        return;
    note_arrival(number);
    detailed_handlers[number](number, details, context);
}

static bool is_function(plain_handler handler)
{
    return handler != SIG_DFL && handler != SIG_IGN && handler != SIG_ERR && handler != call_plain;
}

static struct sigaction wrapped(int number, struct sigaction action)
{
    if (!is_function(action.sa_handler) || action.sa_sigaction == call_detailed)
        return action;
    is_one_shot[number] = action.sa_flags & SA_RESETHAND;
    if (action.sa_flags & SA_SIGINFO) {
        detailed_handlers[number] = action.sa_sigaction;
        action.sa_sigaction = call_detailed;
    } else {
        plain_handlers[number] = action.sa_handler;
        action.sa_handler = call_plain;
    }
    return action;
}

static void unwrap(struct sigaction *action, plain_handler plain, detailed_handler detailed)
{
    if (action->sa_handler == call_plain)
        action->sa_handler = plain;
    else if (action->sa_sigaction == call_detailed)
        action->sa_sigaction = detailed;
}

INTERCEPTOR int sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
    if (number <= 0 || number >= NSIG)
        return REAL(sigaction)(number, action, old);
    plain_handler plain = plain_handlers[number];
    detailed_handler detailed = detailed_handlers[number];
    struct sigaction own = action ? wrapped(number, *action) : (struct sigaction){0};
    int status = REAL(sigaction)(number, action ? &own : NULL, old);
    if (!status && old)
        unwrap(old, plain, detailed);
    return status;
}

static plain_handler install(plain_handler (*real)(int, plain_handler), int number,
                             plain_handler handler, unsigned flags)
{
    if (number <= 0 || number >= NSIG)
        return real(number, handler);
    plain_handler plain = plain_handlers[number];
    struct sigaction action =
        wrapped(number, (struct sigaction){.sa_handler = handler, .sa_flags = flags});
    action.sa_handler = real(number, action.sa_handler);
    unwrap(&action, plain, detailed_handlers[number]);
    return action.sa_handler;
}

INTERCEPTOR plain_handler signal(int number, plain_handler handler)
{
    return install(REAL(signal), number, handler, 0);
}

/* What `signal` is in strict ISO C. */
// NOLINTNEXTLINE(bugprone-reserved-identifier)
INTERCEPTOR plain_handler __sysv_signal(int number, plain_handler handler)
{
    return install(REAL(__sysv_signal), number, handler, SA_RESETHAND);
}

INTERCEPTOR int kill(pid_t process, int number)
{
    sending(number);
    return REAL(kill)(process, number);
}

INTERCEPTOR int killpg(pid_t group, int number)
{
    sending(number);
    return REAL(killpg)(group, number);
}

INTERCEPTOR int sigqueue(pid_t process, int number, union sigval value)
{
    sending(number);
    return REAL(sigqueue)(process, number, value);
}

INTERCEPTOR int pthread_kill(pthread_t thread, int number)
{
    sending(number);
    return REAL(pthread_kill)(thread, number);
}

INTERCEPTOR int sigwait(const sigset_t *signals, int *number)
{
    int status = REAL(sigwait)(signals, number);
    received(status ? 0 : *number);
    return status;
}

INTERCEPTOR int sigwaitinfo(const sigset_t *signals, siginfo_t *details)
{
    return received(REAL(sigwaitinfo)(signals, details));
}

INTERCEPTOR int sigtimedwait(const sigset_t *signals, siginfo_t *details,
                             const struct timespec *limit)
{
    return received(REAL(sigtimedwait)(signals, details, limit));
}
