/* Running other programs, always from an argument vector. */
#ifndef SUPPORT_PROCESS_H
#define SUPPORT_PROCESS_H
#include <sys/types.h>

#include "support/text.h"

/* What is collected from a child: descriptors 1, 2 and 3. */
enum channel { CHANNEL_OUTPUT, CHANNEL_ERRORS, CHANNEL_EXTRA, CHANNEL_COUNT };
#define EXTRA_CHANNEL_PATH "/dev/fd/3"

struct process {
    pid_t id;                    /* 0 unless it runs */
    int channels[CHANNEL_COUNT]; /* unnamed files, so that the child never waits for a reader */
};

struct process_result {
    int status; /* as from wait: 0 is success */
    struct text channels[CHANNEL_COUNT];
};

/* The path of `name` on PATH (or `name` itself if it has a slash), or NULL. */
const char *find_program(struct arena *arena, const char *name);
/* The path of this program, or NULL. */
const char *own_program(struct arena *arena);
/* `folder` may be NULL. On failure errno says why. */
bool process_start(struct arena *arena, struct process *process, const string_vec *arguments,
                   const char *folder);
/* As fork: `process->id` is 0 in the child, which writes its result to standard output. */
bool process_fork(struct process *process);
struct process_result process_finish(struct arena *arena, struct process *process);
/* Both of the above. If the program cannot be started, the errors say why. */
struct process_result process_run(struct arena *arena, const string_vec *arguments,
                                  const char *folder);

/* Numbered jobs, of which a few run at once. */
struct jobs {
    void *context;
    /* Leaves `process->id` 0 if the job needs no process. */
    void (*start)(void *context, uint32_t job, struct process *process);
    void (*finish)(void *context, uint32_t job, struct process *process);
};

void run_jobs(const struct jobs *jobs, uint32_t count, unsigned workers);
#endif
