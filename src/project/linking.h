/* Which units make up which program, worked out from their symbols as a linker would. */
#ifndef PROJECT_LINKING_H
#define PROJECT_LINKING_H
#include "project/unit.h"

struct linked_program {
    const char *name; /* of the unit with `main`, or of a library's first */
    id_vec units;     /* indexes, in order */
};

typedef VEC(struct linked_program) linked_program_vec;

/* The units that are not optional, and those that they need. With only optional units, all that
 * can be linked together. */
struct linked_program link_one_program(struct arena *arena, const unit_vec *units);
/* A program for each `main`, and libraries from the units that none of them needs. */
linked_program_vec link_all_programs(struct arena *arena, const unit_vec *units);
#endif
