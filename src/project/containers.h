/* Bitcode inside other files: archives, and objects that carry it beside their machine code. */
#ifndef PROJECT_CONTAINERS_H
#define PROJECT_CONTAINERS_H
#include "project/unit.h"

/* Adds the IR in a file as one unit, or as an optional unit for each member of an archive. */
bool add_ir_file(struct arena *arena, struct module file, unit_vec *units, struct error *error);
#endif
