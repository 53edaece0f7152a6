#include "support/process.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/file.h"

const char *find_program(struct arena *arena, const char *name)
{
    if (strchr(name, '/'))
        return access(name, X_OK) == 0 ? name : NULL;
    for (const char *rest = getenv("PATH"); rest && *rest;) {
        size_t size = strcspn(rest, ":");
        const char *path = format_string(arena, "%.*s/%s", (int)size, rest, name);
        if (size && access(path, X_OK) == 0)
            return path;
        rest += size + (rest[size] == ':');
    }
    return NULL;
}

const char *own_program(struct arena *arena)
{
    char path[PATH_MAX];
    ssize_t size = readlink("/proc/self/exe", path, sizeof path);
    return size > 0 ? copy_string(arena, path, (size_t)size) : NULL;
}

static void close_channels(const struct process *process)
{
    int cause = errno;
    for (int i = 0; i < CHANNEL_COUNT; i++)
        if (process->channels[i] >= 0)
            close(process->channels[i]);
    errno = cause;
}

/* They are kept above the descriptors that they become, so that no dup2 overwrites another. */
static bool open_channels(struct process *process)
{
    bool opened = true;
    process->id = 0;
    for (int i = 0; i < CHANNEL_COUNT; i++) {
        int low = memfd_create("racecheck", MFD_CLOEXEC);
        process->channels[i] = low < 0 ? low : fcntl(low, F_DUPFD_CLOEXEC, CHANNEL_COUNT + 1);
        opened &= process->channels[i] >= 0;
        if (low >= 0)
            close(low);
    }
    if (!opened)
        close_channels(process);
    return opened;
}

bool process_start(struct arena *arena, struct process *process, const string_vec *arguments,
                   const char *folder)
{
    if (!open_channels(process))
        return false;
    char **vector = ARENA_ARRAY(arena, char *, arguments->count + 1);
    memcpy(vector, arguments->items, arguments->count * sizeof *vector);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (int i = 0; i < CHANNEL_COUNT; i++)
        posix_spawn_file_actions_adddup2(&actions, process->channels[i], i + 1);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    if (folder)
        posix_spawn_file_actions_addchdir_np(&actions, folder);
    int cause = posix_spawnp(&process->id, vector[0], &actions, NULL, vector, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (cause) {
        process->id = 0;
        close_channels(process);
    }
    errno = cause;
    return cause == 0;
}

bool process_fork(struct process *process)
{
    if (!open_channels(process))
        return false;
    pid_t id = fork();
    for (int i = 0; id == 0 && i < CHANNEL_COUNT; i++)
        dup2(process->channels[i], i + 1);
    if (id == 0)
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (id < 0)
        close_channels(process);
    process->id = MAX(id, 0);
    return id >= 0;
}

struct process_result process_finish(struct arena *arena, struct process *process)
{
    struct process_result result = {.status = -1};
    while (waitpid(process->id, &result.status, 0) < 0 && errno == EINTR)
        continue;
    for (int i = 0; i < CHANNEL_COUNT; i++) {
        result.channels[i].arena = arena;
        if (lseek(process->channels[i], 0, SEEK_SET) != 0 ||
            !read_descriptor(process->channels[i], &result.channels[i]))
            result.status = -1;
    }
    close_channels(process);
    process->id = 0;
    return result;
}

struct process_result process_run(struct arena *arena, const string_vec *arguments,
                                  const char *folder)
{
    struct process process;
    if (process_start(arena, &process, arguments, folder))
        return process_finish(arena, &process);
    struct process_result result = {.status = -1, .channels[CHANNEL_ERRORS].arena = arena};
    text_printf(&result.channels[CHANNEL_ERRORS], "cannot run %s: %s", arguments->items[0],
                strerror(errno));
    return result;
}

/* The index of a process that has ended, which is left to be collected. */
static unsigned wait_for_any(const struct process *processes, unsigned count)
{
    for (;;) {
        siginfo_t ended = {0};
        if (waitid(P_ALL, 0, &ended, WEXITED | WNOWAIT) != 0 && errno != EINTR)
            return 0;
        for (unsigned i = 0; i < count; i++)
            if (processes[i].id == ended.si_pid)
                return i;
        /* A child from before this program was executed. */
        if (ended.si_pid)
            waitpid(ended.si_pid, NULL, 0);
    }
}

void run_jobs(const struct jobs *jobs, uint32_t count, unsigned workers)
{
    struct process processes[workers];
    uint32_t job_of[workers], next = 0;
    for (unsigned running = 0; next < count || running;) {
        if (next < count && running < workers) {
            processes[running].id = 0;
            jobs->start(jobs->context, job_of[running] = next++, &processes[running]);
            running += processes[running].id != 0;
            continue;
        }
        unsigned ended = wait_for_any(processes, running--);
        jobs->finish(jobs->context, job_of[ended], &processes[ended]);
        processes[ended] = processes[running];
        job_of[ended] = job_of[running];
    }
}
