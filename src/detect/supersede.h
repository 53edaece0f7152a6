/* The commonest step of FastTrack, short enough to inline: an access that follows all that is known
 * of its granule, and simply takes the place of the last of its kind. */
#ifndef DETECT_SUPERSEDE_H
#define DETECT_SUPERSEDE_H
#include "detect/shadow.h"

/* What a granule's cells held when they were read. */
struct history {
    record first, second;
};

static inline struct history history_in(const struct cells *cells)
{
    return (struct history){load_record(&cells->records[0]), load_record(&cells->records[1])};
}

static inline bool is_same_history(struct history a, struct history b)
{
    return a.first == b.first && a.second == b.second;
}

/* The bytes of a record, if it is of this epoch and as strong as an access of this kind. */
static inline record bytes_covered(record old, uint32_t epoch, unsigned kind)
{
    record needed = kind & RECORD_WRITE,
           tested = (record)UINT32_MAX << 32 | RECORD_LIST | RECORD_ATOMIC | needed;
    return (old & tested) == ((record)epoch << 32 | needed) ? old & RECORD_BYTES : 0;
}

/* `access` holds no lock that `predict` must keep, and needs only its kind and bytes. */
static inline bool can_supersede(const struct actor *actor, struct history old, record access)
{
    bool writes = access & RECORD_WRITE;
    record replaced = writes ? old.first | old.second : old.second;
    return !(old.second & RECORD_LIST) && !(access & RECORD_ATOMIC) &&
           !(replaced & ~access & (RECORD_BYTES | RECORD_WRITE)) &&
           (writes || !old.first || old.first & RECORD_WRITE) &&
           has_seen(&actor->clock, record_epoch(old.first)) &&
           has_seen(&actor->clock, record_epoch(old.second));
}

static inline void supersede(struct cells *cells, record access)
{
    if (access & RECORD_WRITE)
        store_record(&cells->records[0], access);
    store_record(&cells->records[1], access & RECORD_WRITE ? 0 : access);
}

/* The cells of a range that is shorter than a span, if they alone have its history; else NULL. */
static inline struct cells *sole_cells(uint64_t address, uint64_t size)
{
    struct chunk *chunk = known_chunk(address);
    unsigned detail = detail_flag(address) | detail_flag(address + size - 1);
    return chunk && size < SPAN && address % PAGE + size <= PAGE &&
                   (page_flags(chunk, address) & (PAGE_SHARED | PAGE_HAS_SPANS | detail)) == detail
               ? cells_at(chunk, address)
               : NULL;
}
#endif
