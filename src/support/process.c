#include "support/process.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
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

bool process_start(struct process *process, const char *const *arguments)
{
    process->output = memfd_create("racecheck", MFD_CLOEXEC);
    if (process->output < 0)
        return false;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, process->output, STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    int cause =
        posix_spawn(&process->id, arguments[0], &actions, NULL, (char *const *)arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (cause)
        close(process->output);
    errno = cause;
    return cause == 0;
}

bool process_finish(struct process *process, struct text *output)
{
    int status = -1;
    while (waitpid(process->id, &status, 0) < 0 && errno == EINTR)
        continue;
    bool collected =
        lseek(process->output, 0, SEEK_SET) == 0 && read_descriptor(process->output, output);
    close(process->output);
    return collected && status == 0;
}
