/* One access, in one word:
 *
 *     epoch (32) | list (1) | origin (21) | write (1) | atomic (1) | bytes of its granule (8)
 *
 * A word is always stored whole, so whatever threads do to the shadow at once, each record that is
 * read tells of an access that really happened. A lost update can hide a race, never invent one. */
#ifndef DETECT_RECORD_H
#define DETECT_RECORD_H
#include "detect/actor.h"

typedef uint64_t record;

enum {
    GRANULE = 8,
    RECORD_BYTES = 0xff,
    RECORD_ATOMIC = 1 << 8,
    RECORD_WRITE = 1 << 9,
    RECORD_ORIGIN_SHIFT = 10,
    ORIGIN_MASK = (1 << ORIGIN_BITS) - 1,
    /* Not kept in a record: */
    ACCESS_ALSO_READS = 1 << 10, /* a write that stands for the read before it too */
    ACCESS_FREES = 1 << 11,
};

/* In place of a record: the upper half is the id of a list of them, and the origin its length. */
#define RECORD_LIST (UINT64_C(1) << 31)
/* With that: other granules may have the list too. */
#define LIST_IS_COMMON ((record)RECORD_ATOMIC)

/* The first is for a write and the second for a read, where there is a choice. */
struct cells {
    _Atomic record records[2];
};

struct record_list {
    _Atomic record *records;
    uint32_t capacity;
};

static inline record make_record(uint32_t epoch, uint32_t origin, unsigned kind)
{
    return (record)epoch << 32 | origin << RECORD_ORIGIN_SHIFT |
           (kind & (RECORD_ATOMIC | RECORD_WRITE));
}

static inline uint32_t record_epoch(record access)
{
    return (uint32_t)(access >> 32);
}

static inline uint32_t record_origin(record access)
{
    return (uint32_t)(access >> RECORD_ORIGIN_SHIFT) & ORIGIN_MASK;
}

/* Empty if the cell holds a record. */
static inline struct record_list list_in(record cell)
{
    return cell & RECORD_LIST
               ? (struct record_list){block_with_id(record_epoch(cell)), record_origin(cell)}
               : (struct record_list){0};
}

static inline record cell_for_list(struct record_list list)
{
    return make_record(block_id_of((const void *)list.records), list.capacity, 0) | RECORD_LIST;
}

static inline bool has_own_list(record cell)
{
    return (cell & (RECORD_LIST | LIST_IS_COMMON)) == RECORD_LIST;
}

static inline void free_own_list(record cell)
{
    if (has_own_list(cell))
        session_free((void *)list_in(cell).records, list_in(cell).capacity * sizeof(record));
}

static inline bool kinds_conflict(uint64_t a, uint64_t b)
{
    return (a | b) & RECORD_WRITE && !(a & b & RECORD_ATOMIC);
}

static inline record load_record(const _Atomic record *cell)
{
    return atomic_load_explicit(cell, memory_order_relaxed);
}

static inline void store_record(_Atomic record *cell, record access)
{
    atomic_store_explicit(cell, access, memory_order_relaxed);
}
#endif
