/* Running other programs, always from an argument vector. */
#ifndef SUPPORT_PROCESS_H
#define SUPPORT_PROCESS_H
#include <sys/types.h>

#include "support/text.h"

struct process {
    pid_t id;
    int output; /* an unnamed file, so that the child never waits for a reader */
};

/* The path of `name` on PATH (or `name` itself if it has a slash), or NULL. */
const char *find_program(struct arena *arena, const char *name);
/* `arguments` ends with NULL. Standard error is inherited. On failure errno says why. */
bool process_start(struct process *process, const char *const *arguments);
/* Waits, and collects standard output. True if the program exited with status 0. */
bool process_finish(struct process *process, struct text *output);
#endif
