/* Names -> numbers, with 0 for "absent". Zeroed is empty.
 *
 * Looking names up is most of the work of reading a text trace. So a short name lies in the table
 * itself, and finding it touches one place in memory. */
#ifndef TRACE_STD_NAMES_H
#define TRACE_STD_NAMES_H
#include "support/intern.h"
#include "trace/std_line.h"

struct name_table {
    struct name_entry *entries;
    size_t count, capacity;
    struct intern_table long_names;
};

/* The number's place; a name is kept only if it is given one. Valid until the next call. A name is
 * not empty and has no NUL byte. */
uint32_t *name_slot(struct arena *arena, struct name_table *table, struct std_name name);
#endif
