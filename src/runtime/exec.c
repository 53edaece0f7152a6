/* Starting other programs, which join the session if they are instrumented. */
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "runtime/runtime.h"
#include "support/text.h"

/* The session's and the options', as NAME=VALUE. */
static struct {
    const char *entries[2];
    size_t count;
} bequests;

void bequeath_variable(const char *name, const char *value)
{
    if (value && bequests.count < COUNT_OF(bequests.entries))
        bequests.entries[bequests.count++] = format_string(arena_new(), "%s=%s", name, value);
}

/* A process that is not a fork of a known one follows every spawn, as any may have led to it. */
uint64_t spawn_key(void)
{
    return make_key(KEY_SPAWN, 0, 0);
}

static void before_launch(void)
{
    tell(EVENT_RELEASE, spawn_key(), 0, 0);
    if (this_process.record)
        session()->last_launch = microseconds_now();
}

static size_t room_for(char *const *environment)
{
    size_t count = 0;
    while (environment && environment[count])
        count++;
    return count + COUNT_OF(bequests.entries) + 1;
}

static char **with_bequests(char *const *environment, char **room)
{
    size_t count = 0;
    for (; environment && environment[count]; count++)
        room[count] = environment[count];
    for (size_t i = 0; i < bequests.count; i++) {
        size_t at = 0, length = strcspn(bequests.entries[i], "=") + 1;
        while (at < count && strncmp(room[at], bequests.entries[i], length) != 0)
            at++;
        if (at == count)
            room[count++] = (char *)bequests.entries[i];
    }
    room[count] = NULL;
    return room;
}

typedef int (*executor)(const char *path, char *const *arguments, char *const *environment);

static int execute(executor real, const char *path, char *const *arguments,
                   char *const *environment)
{
    char *room[room_for(environment)];
    before_launch();
    keep_session_open(true);
    int status = real(path, arguments, with_bequests(environment, room));
    keep_session_open(false);
    return status;
}

static int execute_list(executor real, const char *path, const char *first, va_list rest,
                        bool has_environment)
{
    size_t count = 1;
    va_list counted;
    va_copy(counted, rest);
    for (const char *argument = first; argument; argument = va_arg(counted, const char *))
        count++;
    va_end(counted);
    char *arguments[count];
    for (size_t i = 0; i < count; i++)
        arguments[i] = i ? va_arg(rest, char *) : (char *)first;
    return execute(real, path, arguments, has_environment ? va_arg(rest, char **) : environ);
}

#define LIST_EXECUTOR(name, real, has_environment)                                                 \
    INTERCEPTOR int name(const char *path, const char *first, ...)                                 \
    {                                                                                              \
        va_list rest;                                                                              \
        va_start(rest, first);                                                                     \
        int status = execute_list(REAL(real), path, first, rest, has_environment);                 \
        va_end(rest);                                                                              \
        return status;                                                                             \
    }

LIST_EXECUTOR(execl, execve, false)
LIST_EXECUTOR(execle, execve, true)
LIST_EXECUTOR(execlp, execvpe, false)

INTERCEPTOR int execv(const char *path, char *const arguments[])
{
    return execute(REAL(execve), path, arguments, environ);
}

INTERCEPTOR int execvp(const char *path, char *const arguments[])
{
    return execute(REAL(execvpe), path, arguments, environ);
}

INTERCEPTOR int execve(const char *path, char *const arguments[], char *const environment[])
{
    return execute(REAL(execve), path, arguments, environment);
}

INTERCEPTOR int execvpe(const char *path, char *const arguments[], char *const environment[])
{
    return execute(REAL(execvpe), path, arguments, environment);
}

#define SPAWNER(name)                                                                              \
    INTERCEPTOR int name(                                                                          \
        pid_t *child, const char *path, const posix_spawn_file_actions_t *actions,                 \
        const posix_spawnattr_t *attributes, char *const arguments[], char *const environment[])   \
    {                                                                                              \
        char *room[room_for(environment)];                                                         \
        before_launch();                                                                           \
        return REAL(name)(child, path, actions, attributes, arguments,                             \
                          with_bequests(environment, room));                                       \
    }

SPAWNER(posix_spawn)
SPAWNER(posix_spawnp)

static uint32_t last_process(void)
{
    return this_process.record ? session()->processes->number : 0;
}

static _Atomic uint32_t before_first_popen;

INTERCEPTOR int system(const char *command)
{
    uint32_t before = last_process();
    before_launch();
    int status = REAL(system)(command);
    join_processes_since(before);
    return status;
}

INTERCEPTOR FILE *popen(const char *command, const char *mode)
{
    atomic_compare_exchange_strong(&before_first_popen, &(uint32_t){0}, last_process());
    before_launch();
    return REAL(popen)(command, mode);
}

INTERCEPTOR int pclose(FILE *stream)
{
    int status = REAL(pclose)(stream);
    join_processes_since(before_first_popen);
    return status;
}
