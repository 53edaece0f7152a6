
#include <pthread.h>
#include <signal.h>
#include <stdio.h>

#include <unistd.h>

#include "cli/commands.h"
#include "report/report.h"
#include "support/allocator.h"
#include "support/file.h"

/* The analysis recurses along call chains. Only the pages that it touches are ever backed. */
#define STACK_SIZE ((size_t)1 << 30)

struct invocation {
    struct arena *arena;
    struct options options;
    struct error error;
    enum exit_status status;
};

static enum exit_status print(struct invocation *invocation, const char *message)
{
    struct text out = {.arena = invocation->arena};
    text_printf(&out, "%s", message);
    return write_file(NULL, &out, &invocation->error) ? STATUS_CLEAN : STATUS_FAILED;
}

static enum exit_status dispatch(struct invocation *invocation)
{
    static enum exit_status (*const drivers[COMMAND_COUNT])(struct settings *, struct error *) = {
        [COMMAND_CHECK] = check_command,     [COMMAND_GRAPH] = graph_command,
        [COMMAND_MERGE] = merge_command,     [COMMAND_HOOK] = hook_command,
        [COMMAND_CONFIRM] = confirm_command, [COMMAND_RUN] = run_command,
        [COMMAND_TRACE] = trace_command,     [COMMAND_INSTRUMENT] = instrument_command};
    const struct options *options = &invocation->options;
    struct error *error = &invocation->error;
    if (options->help)
        return print(invocation, usage);
    if (options->version)
        return print(invocation, format_string(invocation->arena, "racecheck %s (LLVM %s)\n",
                                               RACECHECK_VERSION, llvm_version()));
    if (options->command == COMMAND_EXPLAIN) {
        int kind = choose_word("kind", options->inputs.items[0], kind_names, KIND_COUNT, error);
        return kind < 0 ? STATUS_FAILED : print(invocation, explanation((enum finding_kind)kind));
    }
    struct settings settings;
    return read_settings(invocation->arena, options, &settings, error)
               ? drivers[options->command](&settings, error)
               : STATUS_FAILED;
}

static void *run(void *argument)
{
    struct invocation *invocation = argument;
    invocation->status = dispatch(invocation);
    return NULL;
}

static void run_on_large_stack(struct invocation *invocation)
{
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    if (pthread_create(&thread, &attributes, run, invocation) == 0) {
        /* Handled here, an interruption could be noticed late by the thread that does the work. */
        sigset_t all, before;
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, &before);
        pthread_join(thread, NULL);
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    } else {
        run(invocation);
    }
    pthread_attr_destroy(&attributes);
}

int main(int argc, char **argv)
{
    /* A closed pipe or a file-size limit is an error to report, not a reason to die. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    tune_allocator();
    struct invocation invocation = {.arena = arena_new(), .status = STATUS_FAILED};
    if (parse_options(invocation.arena, argc, argv, &invocation.options, &invocation.error))
        run_on_large_stack(&invocation);
    if (invocation.status == STATUS_FAILED)
        fprintf(stderr, ERROR_PREFIX "%s\n", invocation.error.message);
    arena_free(invocation.arena);
    return (int)invocation.status;
}
