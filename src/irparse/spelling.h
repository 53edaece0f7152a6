/* Names for memory, from the way that the source spells an address. */
#ifndef IRPARSE_SPELLING_H
#define IRPARSE_SPELLING_H
#include "irparse/program.h"

/* Bytes within a type. `stride` is nonzero if they repeat. */
struct span {
    int64_t offset;
    uint32_t size, stride;
};

const struct variable *variable_of(const struct program *program, value_id value);
/* The struct that a pointer variable is declared to point to, or 0. */
type_id record_behind(const struct program *program, value_id pointer);
/* "account->balance". `described` is the record's type in the debug information, or 0. */
const char *record_path(struct arena *arena, const struct program *program, type_id record,
                        type_id described, struct span span);
/* "table[].count", for a global's id or a local's value. */
const char *variable_path(struct arena *arena, const struct program *program, bool is_global,
                          uint32_t id, struct span span);
/* By the outermost struct in the way that an address is spelled; NULL if there is none. */
const char *name_by_spelling(struct arena *arena, const struct program *program, value_id address,
                             uint32_t size);
/* The best of the above, without knowing where pointers point; "" if there is none. */
const char *address_name(struct arena *arena, const struct program *program, value_id address,
                         uint32_t size);
#endif
