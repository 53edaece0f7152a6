/* Recorded addresses -> addresses that have a shadow here.
 *
 * A recording tells the private memory of its processes apart by the top bits, which the shadow
 * ignores. So each window of 4 GB that is used gets a place of its own. */
#ifndef TRACE_ADDRESSES_H
#define TRACE_ADDRESSES_H
#include "detect/events.h"
#include "support/map.h"
#include "support/vec.h"

struct recorded_global {
    uint64_t address, size;
    uint32_t site;
};

typedef VEC(struct recorded_global) global_vec;

struct address_map {
    struct arena *arena;
    struct map place_of;     /* by window */
    VEC(global_vec) globals; /* by process, less one */
    uint32_t global_count;
};

/* Plays an event that has a recorded address. False if there is no room for more windows. */
bool play_at_address(struct address_map *map, struct actor *actor, struct event event);
/* A forked process has its parent's variables, in memory of its own. */
bool inherit_globals(struct address_map *map, struct actor *child);
#endif
