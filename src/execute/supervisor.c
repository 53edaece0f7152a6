#include "execute/supervisor.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "detect/environment.h"
#include "detect/system.h"
#include "runtime/interface.h"
#include "support/paths.h"

enum {
    PAUSE = MILLISECOND,
    TIME_TO_OBEY = SECOND,
    TIME_TO_JOIN = SECOND,
    STATUS_NOT_STARTED = 127
};

static atomic_int interruption, signal_to_forward;

static void on_interruption(int number, siginfo_t *cause, void *unused)
{
    (void)unused;
    interruption = number;
    /* The terminal's signal has already gone to the program. */
    signal_to_forward = cause->si_code == SI_KERNEL ? 0 : number;
}

bool was_interrupted(void)
{
    return interruption;
}

static void catch_interruptions(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction old,
            action = {.sa_sigaction = on_interruption, .sa_flags = SA_SIGINFO | SA_RESTART};
        if (sigaction(numbers[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN)
            sigaction(numbers[i], &action, NULL);
    }
}

int open_supervised_session(struct session_options options, struct error *error)
{
    options.supervised = true;
    int descriptor = session_create(&options);
    if (descriptor < 0)
        fail(error,
             "shared memory for the analysis cannot be mapped: %s; is 'ulimit -v' or 'ulimit -f' "
             "set?",
             strerror(errno));
    return descriptor;
}

static _Noreturn void become_program(const struct launch *launch, char **arguments,
                                     char **environment, pid_t parent)
{
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent)
        _exit(STATUS_NOT_STARTED);
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_DFL);
    int nowhere = launch->output == OUTPUT_DISCARDED ? open("/dev/null", O_WRONLY | O_CLOEXEC) : -1;
    if (nowhere >= 0)
        dup2(nowhere, STDERR_FILENO);
    if (launch->output != OUTPUT_KEPT)
        dup2(STDERR_FILENO, STDOUT_FILENO);
    execve(launch->program, arguments, environment);
    system_abort("the instrumented program cannot be started; is TMPDIR mounted noexec?");
}

static pid_t start_program(struct arena *arena, int session_descriptor, const struct launch *launch)
{
    string_vec arguments = {0}, environment = {0};
    strings_append(arena, &arguments, &launch->arguments);
    VEC_PUSH(arena, arguments, NULL);
    for (char **entry = environ; *entry; entry++)
        if (!starts_with(*entry, SESSION_VARIABLE "="))
            VEC_PUSH(arena, environment, *entry);
    VEC_PUSH(arena, environment,
             format_string(arena, SESSION_VARIABLE "=%s", session_path(arena, session_descriptor)));
    VEC_PUSH(arena, environment, NULL);
    pid_t parent = getpid(), child = fork();
    if (child == 0)
        become_program(launch, (char **)arguments.items, (char **)environment.items, parent);
    return child;
}

static pid_t parent_of(struct arena *arena, const char *process)
{
    enum { STATUS_SIZE = 256 };
    char status[STATUS_SIZE];
    const char *name_end =
        system_read_file(format_string(arena, "/proc/%s/stat", process), status, sizeof status)
            ? strrchr(status, ')')
            : NULL;
    return name_end && strlen(name_end) > strlen(") S ")
               ? (pid_t)strtol(name_end + strlen(") S "), NULL, 10)
               : 0;
}

/* Orphans become our children, and a child's id cannot be reused before we have waited for it. */
static void kill_descendants(void)
{
    for (bool any = true; any;) {
        struct arena *arena = arena_new();
        string_vec names = list_folder(arena, "/proc");
        any = false;
        for (uint32_t i = 0; i < names.count; i++) {
            pid_t process = (pid_t)strtol(names.items[i], NULL, 10);
            if (process > 0 && parent_of(arena, names.items[i]) == getpid() &&
                kill(process, SIGKILL) == 0)
                any |= waitpid(process, NULL, 0) == process;
        }
        arena_free(arena);
    }
}

/* One that has gone on to an uninstrumented program no longer has the session mapped. */
static bool is_in_session(pid_t process)
{
    char path[96];
    struct stat unused;
    snprintf(path, sizeof path, "/proc/%d/map_files/%" PRIx64 "-%" PRIx64, process, SESSION_ADDRESS,
             SESSION_ADDRESS + SESSION_SIZE);
    return lstat(path, &unused) == 0;
}

static bool any_process_runs(void)
{
    for (const struct process_record *process = session()->processes; process;
         process = process->next)
        if (!process->ended && is_process_alive(process->id) && is_in_session(process->id))
            return true;
    return false;
}

/* An orphan between its exec and the start of its runtime is in no session. */
static bool may_yet_join(void)
{
    siginfo_t unused;
    return microseconds_now() < session()->last_launch + TIME_TO_JOIN &&
           waitid(P_ALL, 0, &unused, WEXITED | WNOHANG | WNOWAIT) == 0;
}

/* True once the program itself has ended. */
static bool reap(pid_t program, struct execution *execution)
{
    bool ended = false;
    int status;
    for (pid_t child; (child = waitpid(-1, &status, WNOHANG)) > 0;)
        if (child == program) {
            execution->exit_status =
                WIFEXITED(status) && !session()->deadlocked ? WEXITSTATUS(status) : 0;
            execution->signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
            ended = true;
        }
    return ended;
}

bool supervise(struct arena *arena, int session_descriptor, const struct launch *launch,
               struct execution *execution, struct error *error)
{
    *execution = (struct execution){.runs = 1};
    catch_interruptions();
    signal(SIGCHLD, SIG_DFL);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    pid_t program = start_program(arena, session_descriptor, launch);
    if (program < 0)
        return fail(error, "%s: cannot start it: %s", launch->program, strerror(errno));
    uint64_t deadline = launch->timeout > 0
                            ? microseconds_now() + (uint64_t)(launch->timeout * SECOND)
                            : UINT64_MAX;
    for (bool ended = false;
         !(ended |= reap(program, execution)) || any_process_runs() || may_yet_join();) {
        int number = atomic_exchange(&signal_to_forward, 0);
        if (number && !ended)
            kill(program, number);
        if (!launch->is_interactive && (interruption || session()->deadlocked))
            deadline = MIN(deadline, microseconds_now() + TIME_TO_OBEY);
        bool is_late = microseconds_now() > deadline;
        if (is_late || (launch->is_done && launch->is_done(launch->context))) {
            execution->timed_out = is_late && !interruption && !session()->deadlocked;
            execution->signal = ended ? execution->signal : interruption;
            kill_descendants();
            break;
        }
        if (!launch->poll || !launch->poll(launch->context))
            system_sleep(PAUSE);
    }
    while (launch->poll && launch->poll(launch->context))
        continue;
    return true;
}
