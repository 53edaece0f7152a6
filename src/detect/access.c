#include "detect/flows.h"
#include "detect/granule.h"

/* All the order that an access gains comes before any of its bytes is checked. */
static void prepare_prediction(struct actor *actor, uint64_t address, uint64_t size, unsigned kind,
                               uint32_t origin)
{
    separate_access(actor);
    if (!actor->held_count)
        return;
    /* Without its origin, the access would seem to hold no lock. */
    if (!origin)
        session()->gaps |= GAP_ORIGINS;
    follow_flows(actor, address, size, kind);
}

void check_access(struct actor *actor, uint64_t address, uint64_t size, unsigned kind,
                  uint32_t origin)
{
    struct check check = {actor, session()->options.detector};
    if (check.detector == DETECTOR_PREDICT)
        prepare_prediction(actor, address, size, kind, origin);
    record access = make_record(actor->epoch, origin, kind);
    uint64_t granule = address - address % GRANULE;
    actor->access_count++;
    if (!actor->epoch || !size)
        return;
    struct cells *cells = check.detector == DETECTOR_HB ? sole_cells(address, size) : NULL;
    if (cells && address == granule && size >= GRANULE)
        check_whole_granules(actor, cells, address, size, access);
    else if (address % GRANULE + size > GRANULE)
        check_range(check, address, size, access | RECORD_BYTES);
    else if (check.detector == DETECTOR_HB)
        check_granule((struct check){actor, DETECTOR_HB}, granule,
                      access | bytes_of(address, size));
    else
        check_granule(check, granule, access | bytes_of(address, size));
}

INLINE bool covers(const struct cells *cells, uint32_t epoch, record missing, unsigned kind)
{
    struct history old = history_in(cells);
    missing &= ~(bytes_covered(old.first, epoch, kind) | bytes_covered(old.second, epoch, kind));
    struct record_list list = list_in(old.second);
    for (uint32_t i = 0; missing && i < list.capacity; i++)
        missing &= ~bytes_covered(load_record(&list.records[i]), epoch, kind);
    return !missing;
}

INLINE bool is_covered(struct chunk *chunk, uint32_t epoch, uint64_t address, record bytes,
                       unsigned kind)
{
    unsigned flags = page_flags(chunk, address);
    if (flags & detail_flag(address) && covers(cells_at(chunk, address), epoch, bytes, kind))
        return true;
    return !(kind & RECORD_WRITE) && flags & PAGE_HAS_SPANS &&
           covers(&span_at(chunk, address)->reads, epoch, bytes, 0);
}

static __attribute__((noinline)) bool is_repeat(uint32_t epoch, uint64_t address, uint64_t size,
                                                unsigned kind)
{
    for (uint64_t part; size; address += part, size -= part) {
        part = part_within(address, size, GRANULE);
        if (!is_covered(chunk_of(address), epoch, address, bytes_of(address, part), kind))
            return false;
    }
    return true;
}

static __attribute__((noinline)) bool check_any_new(struct actor *actor, uint64_t address,
                                                    uint64_t size, unsigned kind, uint32_t stack,
                                                    uint32_t site)
{
    if (actor->epoch && is_repeat(actor->epoch, address, size, kind))
        return false;
    check_access(actor, address, size, kind, origin_of(actor, stack, site));
    return true;
}

/* While `predict` gives each access an epoch of its own, only the last can be repeated. So the list
 * need not be searched first, and can be on its way while the origin is looked up. */
static __attribute__((noinline)) bool check_separate(struct actor *actor, uint64_t address,
                                                     uint64_t size, unsigned kind, uint32_t stack,
                                                     uint32_t site)
{
    uint64_t granule = address - address % GRANULE;
    if (granule == actor->last_granule && is_repeat(actor->epoch, address, size, kind))
        return false;
    actor->last_granule = granule;
    struct chunk *chunk = known_chunk(address);
    record second = load_record(&cells_at(chunk, address)->records[1]);
    if (has_own_list(second))
        prefetch_to_write((const void *)list_in(second).records);
    uint32_t origin = origin_of(actor, stack, site);
    prepare_prediction(actor, address, size, kind, origin);
    struct check check = {actor, DETECTOR_PREDICT};
    record access = make_record(actor->epoch, origin, kind) | bytes_of(address, size);
    actor->access_count++;
    if (actor->epoch)
        update_granule(check, cells_at(chunk, granule), granule, access,
                       enter_span(check, chunk, granule, access));
    return true;
}

bool check_if_new(struct actor *actor, uint64_t address, uint64_t size, unsigned kind,
                  uint32_t stack, uint32_t site)
{
    struct chunk *chunk = known_chunk(address);
    enum detector detector = session()->options.detector;
    bool is_simple = address % GRANULE + size <= GRANULE && chunk &&
                     !(page_flags(chunk, address) & PAGE_SHARED) && actor->epoch;
    if (is_simple && detector == DETECTOR_PREDICT && actor->stretch <= SEPARATE_ACCESSES)
        return check_separate(actor, address, size, kind, stack, site);
    if (!is_simple || detector != DETECTOR_HB)
        return check_any_new(actor, address, size, kind, stack, site);
    record bytes = ((1U << size) - 1) << address % GRANULE;
    if (is_covered(chunk, actor->epoch, address, bytes, kind))
        return false;
    struct check check = {actor, DETECTOR_HB};
    record access = make_record(actor->epoch, origin_of(actor, stack, site), kind) | bytes;
    uint64_t granule = address - address % GRANULE;
    actor->access_count++;
    update_granule(check, cells_at(chunk, granule), granule, access,
                   enter_span(check, chunk, granule, access));
    return true;
}
