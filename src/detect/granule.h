/* FastTrack's rule for one granule, which the files that check accesses share. */
#ifndef DETECT_GRANULE_H
#define DETECT_GRANULE_H
#include "detect/access.h"
#include "detect/origins.h"
#include "detect/supersede.h"

#define INLINE static inline __attribute__((always_inline))

/* The detector is a constant in the code for `hb`, which is the one that has to be fast. */
struct check {
    struct actor *actor;
    enum detector detector;
};

/* granule.c */
bool holds_no_more(record later, record earlier);
/* True if the pair now counts as ordered. */
bool on_conflict(struct check check, uint64_t granule, record access, record old);
/* For a granule that has a list, or needs one. */
void update_any_listed(struct check check, struct cells *cells, uint64_t granule, record access);
/* As `concurrent_record`. */
record concurrent_in(const struct actor *actor, const struct cells *cells, record access);
/* Reports a race with these cells, and leaves them as they are. */
void check_only(struct check check, const struct cells *cells, uint64_t granule, record access);
/* `update_granule`, not inlined. */
void update_any_granule(struct check check, struct cells *cells, uint64_t granule, record access,
                        record inherited);

/* common_lists.c: for a granule with no list of its own. False if its second cell has changed. */
bool replace_list(struct check check, struct cells *cells, record second, uint64_t granule,
                  record access);

/* ranges.c */
/* `access` has the bytes that it touches in any granule. */
void check_range(struct check check, uint64_t address, uint64_t size, record access);
/* For a range that starts at a granule, and has `sole_cells`. */
void check_whole_granules(struct actor *actor, struct cells *cells, uint64_t address, uint64_t size,
                          record access);

/* What is left of an old record after an access. */
INLINE record examine(struct check check, uint64_t granule, record access, record old)
{
    if (!(old & access & RECORD_BYTES) || (are_alike(old, access) && old & ~access & RECORD_BYTES))
        return old;
    if (!has_seen(&check.actor->clock, record_epoch(old)) &&
        !(kinds_conflict(old, access) && on_conflict(check, granule, access, old)))
        return old;
    bool weaker = old & ~access & RECORD_WRITE || access & ~old & RECORD_ATOMIC;
    if (weaker || (check.detector == DETECTOR_PREDICT && !holds_no_more(access, old)))
        return old;
    old &= ~(access & RECORD_BYTES);
    return old & RECORD_BYTES ? old : 0;
}

/* True if `*old` now stands for the access too. */
INLINE bool absorbs(struct check check, record *old, record access)
{
    record both = are_alike(*old, access) ? joined(check.actor, *old, access) : 0;
    *old = both ? both : *old;
    return both;
}

/* False if another thread has changed the cells meanwhile. Of two that change one cell each, at
 * least one sees the other's record afterwards. */
INLINE bool exchange_history(struct cells *cells, struct history old, struct history new)
{
    return (new.first == old.first ||
            atomic_compare_exchange_strong(&cells->records[0], &old.first, new.first)) &&
           (new.second == old.second ||
            atomic_compare_exchange_strong(&cells->records[1], &old.second, new.second)) &&
           is_same_history(history_in(cells), new);
}

INLINE bool try_update_cells(struct check check, struct cells *cells, uint64_t granule,
                             record access)
{
    struct history old = history_in(cells);
    record first = old.first, second = old.second;
    if (second & RECORD_LIST) {
        update_any_listed(check, cells, granule, access);
        return true;
    }
    bool writes = access & RECORD_WRITE;
    first = examine(check, granule, access, first);
    second = examine(check, granule, access, second);
    if (!absorbs(check, &first, access) && !absorbs(check, &second, access)) {
        if (first && second) {
            update_any_listed(check, cells, granule, access);
            return true;
        }
        record other = first | second;
        first = writes ? access : other;
        second = writes ? other : access;
    }
    return exchange_history(cells, old, (struct history){first, second});
}

INLINE void update_cells(struct check check, struct cells *cells, uint64_t granule, record access)
{
    while (!try_update_cells(check, cells, granule, access))
        continue;
}

static inline bool are_empty(const struct cells *cells)
{
    return !(load_record(&cells->records[0]) | load_record(&cells->records[1]));
}

/* Readies a span's cells for an access to some of its granules. Gives what empty ones inherit. */
INLINE record enter_span(struct check check, struct chunk *chunk, uint64_t address, record access)
{
    unsigned flags = page_flags(chunk, address);
    if (!(flags & detail_flag(address)))
        begin_detail(chunk, address);
    if (!(flags & PAGE_HAS_SPANS))
        return 0;
    const struct span *span = span_at(chunk, address);
    if (access & RECORD_WRITE)
        check_only(check, &span->reads, address - address % GRANULE, access);
    return load_record(&span->write);
}

INLINE void update_granule(struct check check, struct cells *cells, uint64_t granule, record access,
                           record inherited)
{
    if (inherited && are_empty(cells))
        store_record(&cells->records[0], inherited);
    if (check.detector == DETECTOR_LOCKSET && !(access & RECORD_ATOMIC))
        refine_locksets(check.actor, granule, access);
    update_cells(check, cells, granule, access);
}

INLINE void check_granule(struct check check, uint64_t granule, record access)
{
    struct chunk *chunk = known_chunk(granule);
    if (!chunk || page_flags(chunk, granule) & PAGE_SHARED)
        check_range(check, granule, GRANULE, access);
    else
        update_granule(check, cells_at(chunk, granule), granule, access,
                       enter_span(check, chunk, granule, access));
}

/* Whether what an access does to a granule depends on nothing but the records there. */
INLINE bool is_plain(struct check check)
{
    return check.detector == DETECTOR_HB ||
           (check.detector == DETECTOR_PREDICT && !check.actor->held_count);
}

/* The places within their granules of the bytes of a range. */
static inline unsigned bytes_of(uint64_t address, uint64_t size)
{
    unsigned bytes = ((1U << MIN(size, GRANULE)) - 1) << address % GRANULE;
    return (bytes | bytes >> GRANULE) & RECORD_BYTES;
}
#endif
