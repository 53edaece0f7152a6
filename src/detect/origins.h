/* The origins of records.
 *
 * A thread often touches the bytes of one granule from several lines in one epoch, as it fills in a
 * struct. Those accesses share a record, whose origin is *mixed*: a node that gives one origin for
 * some bytes, and has the origin of the rest as its parent. */
#ifndef DETECT_ORIGINS_H
#define DETECT_ORIGINS_H
#include "detect/record.h"

/* In a node's `site`, above the bytes and their origin. */
#define ORIGIN_MIXED (UINT32_C(1) << 31)

/* Mixing only saves memory, so it leaves most of the nodes for stacks. */
enum { MOST_NODES_TO_MIX = 1 << 18 };

/* Whether they are of one kind and one epoch, and so race with the same accesses. */
static inline bool are_alike(record a, record b)
{
    return !((a ^ b) & ~((record)ORIGIN_MASK << RECORD_ORIGIN_SHIFT | RECORD_BYTES));
}

/* One record for two that are alike, or 0. */
static inline record joined(struct actor *actor, record old, record access)
{
    uint32_t added = (uint32_t)(access & ~old & RECORD_BYTES), origin = record_origin(access);
    if (!added || origin == record_origin(old))
        return old | added;
    uint32_t mixed =
        atomic_load_explicit(&session()->node_count, memory_order_relaxed) < MOST_NODES_TO_MIX
            ? intern_node(actor->cache, record_origin(old),
                          ORIGIN_MIXED | added << ORIGIN_BITS | origin, chain_at(origin)->lock)
            : 0;
    return mixed
               ? make_record(record_epoch(old), mixed, (unsigned)old) | (old & RECORD_BYTES) | added
               : 0;
}

static inline uint32_t origin_of_byte(record access, unsigned byte)
{
    uint32_t origin = record_origin(access);
    for (uint32_t site; (site = chain_at(origin)->site) & ORIGIN_MIXED;
         origin = chain_at(origin)->parent)
        if (site >> (ORIGIN_BITS + byte) & 1)
            return site & ORIGIN_MASK;
    return origin;
}
#endif
