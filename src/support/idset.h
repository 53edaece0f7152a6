/* Interned, immutable sets of ids.
 *
 * A table stores each distinct set once, sorted, so two sets are equal exactly when their ids
 * are. Set 0 is the empty set in every table. */
#ifndef SUPPORT_IDSET_H
#define SUPPORT_IDSET_H
#include "support/intern.h"
#include "support/map.h"

typedef uint32_t set_id;

struct set_table {
    struct arena *arena;
    struct intern_table sets;
    struct map unions, intersections, differences;
    id_vec scratch;
};

struct id_list {
    const uint32_t *items;
    uint32_t count;
};

static inline struct id_list set_items(const struct set_table *table, set_id set)
{
    return (struct id_list){interned_data(&table->sets, set),
                            interned_size(&table->sets, set) / sizeof(uint32_t)};
}

/* Sorts `ids` in place and drops its duplicates. */
set_id set_of(struct set_table *table, id_vec *ids);
set_id set_single(struct set_table *table, uint32_t id);
/* The one member of a set, or 0 if it has none or several. */
uint32_t set_only(const struct set_table *table, set_id set);
bool set_has(const struct set_table *table, set_id set, uint32_t id);
set_id set_with(struct set_table *table, set_id set, uint32_t id);
set_id set_without(struct set_table *table, set_id set, uint32_t id);
set_id set_union(struct set_table *table, set_id a, set_id b);
set_id set_intersect(struct set_table *table, set_id a, set_id b);
set_id set_subtract(struct set_table *table, set_id a, set_id b);
#endif
