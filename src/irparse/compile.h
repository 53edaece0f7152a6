/* Compiling source inputs to bitcode. */
#ifndef IRPARSE_COMPILE_H
#define IRPARSE_COMPILE_H
#include "support/error.h"
#include "support/process.h"

bool is_source_file(const char *path);
/* Starts the newest clang whose output we can read, or the one that RACECHECK_CLANG names. Its
 * standard output is the bitcode. */
bool start_compiler(struct arena *arena, const char *path, const string_vec *flags,
                    struct process *compiler, struct error *error);
#endif
