/* Inputs -> one program. */
#ifndef IRPARSE_LOAD_H
#define IRPARSE_LOAD_H
#include "irparse/program.h"
#include "support/error.h"

struct load_request {
    string_vec inputs; /* bitcode, text IR, C or C++ source, or "-" */
    string_vec compiler_flags;
    unsigned workers; /* compilers to run at once */
};

/* NULL on failure. If LLVM itself gives up on a damaged input, the process ends with a message
 * and exit status 2. */
struct program *load_program(struct arena *arena, const struct load_request *request,
                             struct error *error);
const char *llvm_version(void);
#endif
