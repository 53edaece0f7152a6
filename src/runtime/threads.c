/* Threads: their start, their end, and joining them. */
#include <limits.h>
#include <linux/futex.h>
#include <signal.h>
#include <stdlib.h>
#include <threads.h>

#include "runtime/recent.h"
#include "support/map.h"

/* Code that runs outside any known thread writes its calls here, and nothing reads them. */
static uint64_t unread_calls[DEEPEST_CALL + 1];

_Thread_local struct thread_state racecheck_thread = {.calls = unread_calls, .recent = NO_RECENT};

static struct {
    spinlock lock;
    struct arena *arena;
    struct map actor_of; /* by handle; a handle is reused only once its thread is gone */
    pthread_key_t ending;
    bool has_key;
} threads;

enum launch_progress { LAUNCH_BEGUN, LAUNCH_AWAITED, LAUNCH_REGISTERED };

struct launch {
    struct actor *actor;
    void *(*routine)(void *);
    int (*plain_routine)(void *);
    void *argument;
    sigset_t mask;
    _Atomic int progress; /* enum launch_progress */
};

static void register_handle(pthread_t handle, const struct actor *actor)
{
    spin_lock(&threads.lock);
    threads.arena = threads.arena ? threads.arena : arena_new();
    map_put(threads.arena, &threads.actor_of, handle, block_id_of(actor));
    spin_unlock(&threads.lock);
}

static struct actor *actor_with_handle(pthread_t handle)
{
    if (!enter())
        return NULL;
    spin_lock(&threads.lock);
    struct actor *actor = block_with_id(map_get(&threads.actor_of, handle));
    spin_unlock(&threads.lock);
    leave();
    return actor;
}

static void observe_kept_locks(const struct actor *actor)
{
    for (uint32_t i = 0; i < actor->held_count; i++) {
        struct observation *kept = new_observation(OBSERVED_KEPT_LOCK, 1);
        kept->sites[0] = (struct observed_site){actor, .lock = actor->held[i].sync,
                                                .held = actor->held[i].stack};
        publish_observation(kept);
    }
}

/* It asks to be called again until the last round, so that other keys' destructors are seen. */
static void on_thread_end(void *rounds_left)
{
    struct thread_state *self = &racecheck_thread;
    if ((uintptr_t)rounds_left > 1) {
        pthread_setspecific(threads.ending, (char *)rounds_left - 1);
        return;
    }
    struct actor *actor = enter();
    if (!actor)
        return;
    if (this_process.is_steered)
        observe_kept_locks(actor);
    submit(actor, (struct event){.kind = EVENT_END});
    uint64_t *calls = self->calls;
    struct recent *recent = self->recent;
    *self = (struct thread_state){
        .calls = unread_calls, .recent = NO_RECENT, .busy = true, .ended = true};
    free(calls);
    free_recent(recent);
}

void become(struct actor *actor)
{
    struct thread_state *self = &racecheck_thread;
    if (!threads.has_key)
        threads.has_key = pthread_key_create(&threads.ending, on_thread_end) == 0;
    if (self->calls == unread_calls &&
        !(self->calls = calloc(DEEPEST_CALL + 1, sizeof *self->calls)))
        system_abort("out of memory");
    self->actor = actor;

    self->random = hash_mix(pair_key(session()->options.seed, actor->number) + 1);
    actor->task = gettid();
    pthread_setspecific(threads.ending, at_address(PTHREAD_DESTRUCTOR_ITERATIONS));
}

struct actor *announce_actor(struct actor *parent, uint32_t created_at, uint32_t name)
{
    struct actor *actor = start_actor(this_process.record, parent, created_at);
    actor->name = name;
    submit(parent ? parent : actor, (struct event){EVENT_START, .other = actor});
    return actor;
}

/* The stack, with the thread-local variables in it, may have been another thread's. */
static void clear_stack(struct actor *actor)
{
    pthread_attr_t attributes;
    void *lowest;
    size_t size;
    if (pthread_getattr_np(pthread_self(), &attributes) != 0)
        return;
    if (pthread_attr_getstack(&attributes, &lowest, &size) == 0)
        submit(actor, (struct event){EVENT_ALLOCATE, .address = (uintptr_t)lowest, size});
    pthread_attr_destroy(&attributes);
}

/* libc starts threads of its own for timers and the like. Nothing tells what caused one, so it is
 * taken to follow all that has happened. */
bool adopt_thread(void)
{
    if (!this_process.record)
        return false;
    racecheck_thread.busy = true;
    struct actor *others = this_process.record->actors, *actor = announce_actor(NULL, 0, 0);
    for (; others; others = others->next)
        submit(actor, (struct event){EVENT_JOIN, .other = others});
    become(actor);
    clear_stack(actor);
    leave();
    return true;
}

void threads_after_fork(void)
{
    threads.lock = 0;
    threads.arena = NULL;
    threads.actor_of = (struct map){0};
    register_handle(pthread_self(), racecheck_thread.actor);
}

static void *run_thread(void *argument)
{
    struct launch *shared = argument;
    racecheck_thread.busy = true;
    atomic_compare_exchange_strong(&shared->progress, &(int){LAUNCH_BEGUN}, LAUNCH_AWAITED);
    while (shared->progress != LAUNCH_REGISTERED)
        syscall(SYS_futex, &shared->progress, FUTEX_WAIT_PRIVATE, LAUNCH_AWAITED, NULL, NULL, 0);
    errno = 0;
    struct launch launch = *shared;
    free(shared);
    become(launch.actor);
    clear_stack(launch.actor);
    leave();
    pthread_sigmask(SIG_SETMASK, &launch.mask, NULL);
    make_noise_at_synchronisation();
    return launch.routine ? launch.routine(launch.argument)
                          : at_address((uint64_t)launch.plain_routine(launch.argument));
}

static uint32_t site_of_routine(const struct launch *launch)
{
    uintptr_t routine =
        launch->routine ? (uintptr_t)launch->routine : (uintptr_t)launch->plain_routine;
    for (uint32_t i = 0; i < racecheck_image.symbol_count; i++)
        if ((uintptr_t)racecheck_image.symbols[i].address == routine)
            return this_process.first_site + (uint32_t)racecheck_image.symbols[i].site;
    return 0;
}

/* Signals are blocked until the thread knows who it is. */
static int create_thread(struct actor *parent, pthread_t *handle, const pthread_attr_t *attributes,
                         struct launch wanted)
{
    struct launch *launch = malloc(sizeof *launch);
    sigset_t all, before;
    if (!launch)
        return EAGAIN;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    if (!attributes || pthread_attr_getsigmask_np(attributes, &wanted.mask) != 0)
        wanted.mask = before;
    wanted.actor = announce_actor(parent, current_stack(), site_of_routine(&wanted));
    memcpy(launch, &wanted, sizeof wanted);
    pthread_t created;
    int status = REAL(pthread_create)(&created, attributes, run_thread, launch);
    if (status) {
        submit(wanted.actor, (struct event){.kind = EVENT_END});
        free(launch);
    } else {
        register_handle(*handle = created, wanted.actor);
        if (atomic_exchange(&launch->progress, LAUNCH_REGISTERED) == LAUNCH_AWAITED)
            syscall(SYS_futex, &launch->progress, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return status;
}

INTERCEPTOR int pthread_create(pthread_t *handle, const pthread_attr_t *attributes,
                               void *(*routine)(void *), void *argument)
{
    struct actor *parent = enter();
    if (!parent)
        return REAL(pthread_create)(handle, attributes, routine, argument);
    int status = create_thread(parent, handle, attributes,
                               (struct launch){.routine = routine, .argument = argument});
    leave();
    make_noise_at_synchronisation();
    return status;
}

INTERCEPTOR int thrd_create(thrd_t *handle, thrd_start_t routine, void *argument)
{
    struct actor *parent = enter();
    if (!parent)
        return REAL(thrd_create)(handle, routine, argument);
    int status = create_thread(parent, handle, NULL,
                               (struct launch){.plain_routine = routine, .argument = argument});
    leave();
    return status ? thrd_error : thrd_success;
}

static int joined(int status, struct actor *ended)
{
    struct actor *actor = !status && ended ? enter() : NULL;
    if (actor) {
        submit(actor, (struct event){EVENT_JOIN, .other = ended});
        leave();
    }
    return status;
}

static int join_thread(pthread_t handle, void **result)
{
    struct actor *other = actor_with_handle(handle);
    int status;
    begin_wait(WAIT_THREAD, 0, other, false);
    pthread_cleanup_push(end_wait, NULL);
    status = REAL(pthread_join)(handle, result);
    pthread_cleanup_pop(true);
    return joined(status, other);
}

INTERCEPTOR int pthread_join(pthread_t handle, void **result)
{
    return join_thread(handle, result);
}

INTERCEPTOR int thrd_join(thrd_t handle, int *result)
{
    void *value;
    if (join_thread(handle, &value) != 0)
        return thrd_error;
    if (result)
        *result = (int)(intptr_t)value;
    return thrd_success;
}

INTERCEPTOR int pthread_tryjoin_np(pthread_t handle, void **result)
{
    struct actor *other = actor_with_handle(handle);
    return joined(REAL(pthread_tryjoin_np)(handle, result), other);
}

INTERCEPTOR int pthread_timedjoin_np(pthread_t handle, void **result,
                                     const struct timespec *deadline)
{
    struct actor *other = actor_with_handle(handle);
    return joined(REAL(pthread_timedjoin_np)(handle, result, deadline), other);
}

INTERCEPTOR int pthread_clockjoin_np(pthread_t handle, void **result, clockid_t clock,
                                     const struct timespec *deadline)
{
    struct actor *other = actor_with_handle(handle);
    return joined(REAL(pthread_clockjoin_np)(handle, result, clock, deadline), other);
}
