/* Processes: fork, start, exit and wait. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "runtime/runtime.h"

/* The actor that a fork in progress will become. */
static _Thread_local struct actor *forked;

static struct process_record *process_with_id(pid_t id)
{
    struct process_record *process = session()->processes;
    while (process && process->id != id)
        process = process->next;
    return process;
}

static void join_process(struct actor *actor, struct process_record *process, bool is_gone)
{
    for (struct actor *other = process->actors; other; other = other->next) {
        if (other == actor)
            continue;
        submit(actor, (struct event){EVENT_JOIN, .other = other});
        if (is_gone && !atomic_exchange(&other->ended, true))
            submit(other, (struct event){.kind = EVENT_END});
    }
}

/* One that a shell started has no known parent, and so may descend from any. */
static bool may_descend_from(const struct process_record *process, pid_t ancestor)
{
    while (process->id != ancestor && process->parent)
        process = process->parent;
    return process->id == ancestor || process->number != 1;
}

static void join_ended(pid_t ancestor, uint32_t after, bool only_abrupt)
{
    struct actor *actor = enter();
    if (!actor)
        return;
    for (struct process_record *process = session()->processes; process && process->number > after;
         process = process->next)
        if (process != this_process.record && !(only_abrupt && process->has_exited) &&
            (!ancestor || may_descend_from(process, ancestor)) &&
            (process->ended || (process->id && is_dying(process->id))))
            join_process(actor, process, false);
    leave();
}

void join_processes_since(uint32_t number)
{
    join_ended(getpid(), number, false);
}

void join_vanished_processes(void)
{
    join_ended(0, 0, true);
}

/* Linux lets go of a process's memory, then of its files, and only then calls it dead. */
bool is_dying(pid_t process)
{
    char path[64], sizes[8];
    int cause = errno;
    snprintf(path, sizeof path, "/proc/%d/statm", process);
    bool has_memory = system_read_file(path, sizes, sizeof sizes) && *sizes != '0';
    errno = cause;
    return !has_memory;
}

/* The child's actor is made here, because the parent goes on as soon as the child exists. */
static void before_fork(void)
{
    struct actor *actor = enter();
    if (!actor)
        return;
    struct process_record *own = this_process.record;
    forked = start_actor(add_process(0, own->name, own), actor, current_stack());
    forked->process->inherited_mappings = forked->process->shared_mappings = own->shared_mappings;
    submit(actor, (struct event){EVENT_RELEASE, .address = spawn_key()});
    for (uint32_t i = 0; i < actor->held_count; i++)
        if (!is_shared_memory(actor->held[i].address)) {
            forked->held = with_room(forked->held, forked->inherited_locks, &forked->held_capacity,
                                     sizeof *forked->held);
            forked->held[forked->inherited_locks++] = actor->held[i];
        }
    submit(actor, (struct event){EVENT_START, .other = forked});
}

static void in_parent(void)
{
    if (forked)
        leave();
}

static void in_child(void)
{
    session_after_fork();
    if (!forked) {
        racecheck_thread = (struct thread_state){.calls = racecheck_thread.calls, .busy = true};
        return;
    }
    (this_process.record = forked->process)->id = getpid();
    this_process.is_first = false;
    racecheck_thread.deferred_signal = 0;
    become(forked);
    threads_after_fork();
    mappings_after_fork();
    watchdog_after_fork();
    for (uint32_t i = 0; i < forked->inherited_locks; i++) {
        struct held held = forked->held[i];
        while (held.depth--)
            submit(forked, (struct event){EVENT_LOCK, LOCKED_BY_TRYING | held.shared, held.address,
                                          .stack = held.stack});
    }
    forked = NULL;
    leave();
}

void start_process(const char *name)
{
    struct process_record *before_exec = process_with_id(getpid());
    if (before_exec && before_exec->ended)
        before_exec = NULL;
    this_process.is_first = before_exec ? !before_exec->parent : true;
    this_process.record =
        add_process(getpid(), add_site_string(name),
                    before_exec ? before_exec->parent : process_with_id(getppid()));
    struct actor *actor = announce_actor(NULL, 0, 0);
    become(actor);
    threads_after_fork();
    if (before_exec) {
        join_process(actor, before_exec, true);
        before_exec->ended = true;
    } else {
        submit(actor, (struct event){EVENT_ACQUIRE, .address = spawn_key()});
    }
    pthread_atfork(before_fork, in_parent, in_child);
}

int end_process(int status)
{
    struct process_record *own = this_process.record;
    if (!own || own->id != getpid() || own->ended)
        return status;
    for (const struct process_record *other = session()->processes; other; other = other->next)
        own->left_children |= other->parent == own && other->inherited_mappings &&
                              other->shared_mappings && !other->ended &&
                              is_process_alive(other->id);
    if (!racecheck_thread.busy)
        own->has_exited = before_closing_all();
    own->ended = true;
    racecheck_thread.busy = true;
    return session()->options.supervised ? status : report_at_exit(status);
}

static int quick_status;

static void finish_quickly(void)
{
    system_exit(end_process(quick_status));
}

void prepare_for_quick_exit(void)
{
    at_quick_exit(finish_quickly);
}

INTERCEPTOR void quick_exit(int status)
{
    REAL(quick_exit)(quick_status = status);
    __builtin_unreachable();
}

// NOLINTBEGIN(bugprone-reserved-identifier)
INTERCEPTOR void _exit(int status)
{
    system_exit(end_process(status));
}

INTERCEPTOR void _Exit(int status)
{
    system_exit(end_process(status));
}
// NOLINTEND(bugprone-reserved-identifier)

static pid_t fork_process(void)
{
    pid_t child = REAL(fork)();
    struct actor *made = forked;
    forked = NULL;
    if (made && child > 0)
        made->process->id = child;
    if (made && child < 0)
        made->ended = made->process->ended = true;
    make_noise_at_synchronisation();
    return child;
}

INTERCEPTOR pid_t fork(void)
{
    return fork_process();
}

/* A child in its parent's memory would share the state of the parent's thread. */
INTERCEPTOR pid_t vfork(void)
{
    return fork_process();
}

static void before_waiting(pid_t wanted, int options)
{
    const struct process_record *child = session()->processes;
    if (options & WNOHANG || !this_process.record)
        return;
    while (child && (child->ended ||
                     (wanted > 0 ? child->id != wanted : child->parent != this_process.record)))
        child = child->next;
    if (child)
        begin_wait(WAIT_PROCESS, 0, NULL, false);
}

/* A child that never ended in the session may have been a shell, or have become one. */
static void reaped(pid_t wanted, pid_t id, bool has_ended)
{
    end_wait(NULL);
    /* With SIGCHLD ignored, a wait ends in this way once every child has. */
    if (id < 0 && errno == ECHILD)
        join_ended(wanted > 0 ? wanted : getpid(), 0, false);
    struct actor *actor = id > 0 && has_ended ? enter() : NULL;
    if (!actor)
        return;
    struct process_record *child = process_with_id(id);
    bool known = child && atomic_exchange(&child->ended, true);
    if (child)
        join_process(actor, child, true);
    leave();
    if (!known)
        join_ended(id, 0, false);
}

static pid_t wait_for(pid_t wanted, int *status, int options, struct rusage *usage)
{
    int ending = 0;
    before_waiting(wanted, options);
    pid_t id = REAL(wait4)(wanted, &ending, options, usage);
    reaped(wanted, id, WIFEXITED(ending) || WIFSIGNALED(ending));
    if (status && id > 0)
        *status = ending;
    return id;
}

INTERCEPTOR pid_t wait(int *status)
{
    return wait_for(-1, status, 0, NULL);
}

INTERCEPTOR pid_t waitpid(pid_t wanted, int *status, int options)
{
    return wait_for(wanted, status, options, NULL);
}

INTERCEPTOR pid_t wait3(int *status, int options, struct rusage *usage)
{
    return wait_for(-1, status, options, usage);
}

INTERCEPTOR pid_t wait4(pid_t wanted, int *status, int options, struct rusage *usage)
{
    return wait_for(wanted, status, options, usage);
}

INTERCEPTOR int waitid(idtype_t type, id_t wanted, siginfo_t *details, int options)
{
    siginfo_t own = {0};
    details = details ? details : &own;
    before_waiting(type == P_PID ? (pid_t)wanted : -1, options);
    int status = REAL(waitid)(type, wanted, details, options);
    reaped(type == P_PID ? (pid_t)wanted : -1, status ? -1 : details->si_pid,
           !status && details->si_code <= CLD_DUMPED);
    return status;
}
