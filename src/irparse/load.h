/* Modules of LLVM IR -> one program.
 *
 * If LLVM itself gives up on a damaged module, the process ends with a message and status 2. */
#ifndef IRPARSE_LOAD_H
#define IRPARSE_LOAD_H
#include "irparse/program.h"
#include "support/error.h"

/* Bitcode or text. */
struct module {
    const char *name;
    struct text contents;
};

typedef VEC(struct module) module_vec;

/* What a module means to a linker. */
struct symbols {
    string_vec strong, weak, needed;
};

/* With a `root`, source files under it are named from there, and others by their whole path.
 * NULL on failure. */
struct program *load_program(struct arena *arena, const module_vec *modules, const char *root,
                             struct error *error);
/* In a form that can be stored, for `parse_symbols`. */
bool list_symbols(const struct module *module, struct text *listing, struct error *error);
struct symbols parse_symbols(struct arena *arena, const struct text *listing);
const char *llvm_version(void);
int llvm_major_version(void);
#endif
