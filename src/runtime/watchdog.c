/* A thread of the runtime's own, started when one of the program's first blocks. It ends a
 * process that has deadlocked, and gives those asleep on semaphores another try. */
#include <signal.h>

#include "runtime/semaphores.h"

enum { PATROL = 25 * MILLISECOND };

static _Atomic bool started;

void watchdog_after_fork(void)
{
    started = false;
}

/* False once only the watchdog is left, which must not keep the process alive. */
static bool rouse_sleepers(void)
{
    bool any = false;
    for (const struct actor *actor = this_process.record->actors; actor; actor = actor->next) {
        any |= !actor->ended;
        if (actor->waiting.kind == WAIT_SEMAPHORE)
            wake_sleepers(actor->waiting.sync);
    }
    return any;
}

static void *patrol(void *unused)
{
    racecheck_thread.busy = true;
    do {
        system_sleep(PATROL);
        if (session()->deadlocked || look_for_deadlock())
            system_exit(end_process(EXIT_ON_FINDINGS));
    } while (rouse_sleepers());
    return unused;
}

static void start_watchdog(void)
{
    pthread_attr_t attributes;
    pthread_t thread;
    sigset_t all;
    int cause = errno;
    sigfillset(&all);
    pthread_attr_init(&attributes);
    pthread_attr_setsigmask_np(&attributes, &all);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    started = REAL(pthread_create)(&thread, &attributes, patrol, NULL) == 0;
    pthread_attr_destroy(&attributes);
    errno = cause;
}

void begin_wait(enum wait_kind kind, uint64_t address, struct actor *thread, bool shared)
{
    struct actor *actor = enter();
    if (!actor)
        return;
    struct waiting *waiting = &actor->waiting;
    waiting->sync = address ? sync_at(address) : NULL;
    waiting->thread = thread;
    waiting->stack = current_stack();
    waiting->locks = held_chain(actor);
    waiting->shared = shared;
    waiting->crosses_processes =
        kind == WAIT_PROCESS || address & KEY_BIT || is_shared_memory(address);
    waiting->external = waiting->crosses_processes &&
                        (session()->options.open_to_others || is_open_to_outsiders(address));
    waiting->serial++;
    waiting->kind = kind;
    if (!atomic_exchange(&started, true))
        start_watchdog();
    leave();
}

void end_wait(void *unused)
{
    (void)unused;
    if (racecheck_thread.actor && !racecheck_thread.busy)
        racecheck_thread.actor->waiting.kind = WAIT_NONE;
}
