#include "detect/granule.h"

#include <limits.h>

static uint32_t locks_of(record access)
{
    return chain_at(record_origin(access))->lock;
}

/* 0 if it is not held, 1 for reading, and 2 for writing. */
static unsigned hold_on(uint32_t chain, uint32_t lock)
{
    for (; chain; chain = chain_at(chain)->parent)
        if (chain_at(chain)->lock / 2 == lock / 2)
            return 2 - chain_at(chain)->lock % 2;
    return 0;
}

static bool exclude_each_other(record a, record b)
{
    if (locks_of(a) && locks_of(a) == locks_of(b) && chain_at(locks_of(a))->lock % 2 == 0)
        return true;
    for (uint32_t at = locks_of(a); at; at = chain_at(at)->parent)
        if (hold_on(locks_of(b), chain_at(at)->lock) > chain_at(at)->lock % 2)
            return true;
    return false;
}

bool holds_no_more(record later, record earlier)
{
    if (record_origin(later) == record_origin(earlier) || locks_of(later) == locks_of(earlier))
        return true;
    for (uint32_t at = locks_of(later); at; at = chain_at(at)->parent)
        if (hold_on(locks_of(earlier), chain_at(at)->lock) < 2 - chain_at(at)->lock % 2)
            return false;
    return true;
}

bool on_conflict(struct check check, uint64_t granule, record access, record old)
{
    bool predicts = check.detector == DETECTOR_PREDICT;
    if (check.detector != DETECTOR_HB &&
        (!predicts || exclude_each_other(access, old) || session()->gaps & GAP_ORIGINS))
        return false;
    observe_race_of_records(check.actor, granule, access, old);
    if (predicts)
        clock_raise(&check.actor->clock, epoch_slot(record_epoch(old)),
                    time_up_to_access(record_epoch(old)));
    return true;
}

static struct record_list new_list(uint32_t capacity)
{
    return (struct record_list){session_alloc(capacity * sizeof(record)), capacity};
}

static void install_list(struct cells *cells, struct record_list list)
{
    atomic_store_explicit(&cells->records[1], cell_for_list(list), memory_order_release);
}

INLINE void update_list(struct check check, struct cells *cells, struct record_list list,
                        uint64_t granule, record access)
{
    record old_first = load_record(&cells->records[0]),
           first = examine(check, granule, access, old_first);
    bool is_kept = absorbs(check, &first, access);
    _Atomic record *place = NULL;
    for (_Atomic record *at = list.records; at < list.records + list.capacity; at++) {
        record old = load_record(at), left = examine(check, granule, access, old);
        is_kept = is_kept || absorbs(check, &left, access);
        if (left != old)
            store_record(at, left);
        place = left || place ? place : at;
    }
    if (!is_kept && !first && access & RECORD_WRITE) {
        first = access;
        is_kept = true;
    }
    if (first != old_first)
        store_record(&cells->records[0], first);
    if (is_kept)
        return;
    if (!place && list.capacity > ORIGIN_MASK / 2)
        place = list.records;
    if (!place) {
        struct record_list longer = new_list(2 * list.capacity);
        for (uint32_t i = 0; i < list.capacity; i++)
            store_record(&longer.records[i], load_record(&list.records[i]));
        place = &longer.records[list.capacity];
        install_list(cells, longer);
    }
    store_record(place, access);
}

/* A bit for each record that is a write, or of the access's own slot. It has no branch to guess. */
INLINE uint64_t concerning_reader(struct record_list list, record access)
{
    uint64_t places = 0;
    for (uint32_t i = list.capacity; i-- > 0;) {
        record old = load_record(&list.records[i]);
        places = 2 * places + ((old >> __builtin_ctz(RECORD_WRITE) & 1) |
                               !epoch_slot(record_epoch(old ^ access)));
    }
    return places;
}

/* A reader needs no lock to replace its own records or to take a free place, so it leaves those of
 * other readers, even ones that it supersedes. False if there is no room. */
INLINE bool add_reader(struct check check, struct cells *cells, struct record_list list,
                       uint64_t granule, record access)
{
    _Atomic record *own_place = NULL;
    bool is_kept = false;
    for (uint64_t places = 2 * concerning_reader(list, access) + 1; places; places &= places - 1) {
        _Atomic record *at =
            places & 1 ? &cells->records[0] : &list.records[__builtin_ctzll(places) - 1];
        record old = load_record(at), left = examine(check, granule, access, old);
        if (old & RECORD_WRITE || epoch_slot(record_epoch(old ^ access)))
            continue;
        is_kept = is_kept || absorbs(check, &left, access);
        if (!left && !own_place)
            own_place = at;
        else if (left != old)
            store_record(at, left);
    }
    if (own_place)
        store_record(own_place, is_kept ? 0 : access);
    if (own_place || is_kept)
        return true;
    for (uint32_t i = 0; i < list.capacity; i++)
        if (!load_record(&list.records[i]) &&
            atomic_compare_exchange_strong(&list.records[i], &(record){0}, access))
            return true;
    return false;
}

INLINE void update_listed(struct check check, struct cells *cells, uint64_t granule, record access)
{
    for (;;) {
        record cell = load_record(&cells->records[1]);
        if (!has_own_list(cell)) {
            if (replace_list(check, cells, cell, granule, access))
                return;
            continue;
        }
        if (!(access & RECORD_WRITE) && list_in(cell).capacity < sizeof(uint64_t) * CHAR_BIT &&
            add_reader(check, cells, list_in(cell), granule, access))
            return;
        spinlock *lock = &session()->list_locks[record_epoch(cell) / 2 % LIST_LOCKS].lock;
        spin_lock(lock);
        bool current = cell == load_record(&cells->records[1]);
        if (current)
            update_list(check, cells, list_in(cell), granule, access);
        spin_unlock(lock);
        if (current)
            return;
    }
}

void update_any_listed(struct check check, struct cells *cells, uint64_t granule, record access)
{
    if (check.detector == DETECTOR_HB)
        update_listed((struct check){check.actor, DETECTOR_HB}, cells, granule, access);
    else
        update_listed(check, cells, granule, access);
}

static uint32_t records_in(const struct cells *cells)
{
    struct record_list list = list_in(load_record(&cells->records[1]));
    return list.capacity ? list.capacity + 1 : 2;
}

static record record_in(const struct cells *cells, uint32_t index)
{
    record cell = load_record(&cells->records[index > 0]);
    struct record_list list = list_in(cell);
    return !list.capacity           ? cell
           : index <= list.capacity ? load_record(&list.records[index - 1])
                                    : 0;
}

record concurrent_in(const struct actor *actor, const struct cells *cells, record access)
{
    struct record_list list = list_in(load_record(&cells->records[1]));
    const _Atomic record *more = list.capacity ? list.records : &cells->records[1];
    record found = 0;
    for (uint32_t i = 0, count = MAX(list.capacity, 1); i <= count; i++) {
        record old = load_record(i ? &more[i - 1] : &cells->records[0]);
        if (!(old & access & RECORD_BYTES) || old & RECORD_LIST ||
            has_seen(&actor->clock, record_epoch(old)))
            continue;
        if (kinds_conflict(old, access))
            return old;
        found = old;
    }
    return found;
}

void check_only(struct check check, const struct cells *cells, uint64_t granule, record access)
{
    record old = concurrent_in(check.actor, cells, access);
    if (old && kinds_conflict(old, access))
        on_conflict(check, granule, access, old);
}

void update_any_granule(struct check check, struct cells *cells, uint64_t granule, record access,
                        record inherited)
{
    if (check.detector == DETECTOR_HB)
        update_granule((struct check){check.actor, DETECTOR_HB}, cells, granule, access, inherited);
    else
        update_granule(check, cells, granule, access, inherited);
}

record concurrent_record(const struct actor *actor, uint64_t granule, record access)
{
    return concurrent_in(actor, cells_at(chunk_of(granule), granule), access);
}

bool is_shared_location(const struct actor *actor, uint64_t address)
{
    const struct cells *cells = cells_at(chunk_of(address), address);
    record inherited = load_record(&span_at(chunk_of(address), address)->write);
    if (inherited && are_empty(cells))
        return epoch_slot(record_epoch(inherited)) != actor->slot;
    for (uint32_t i = 0, count = records_in(cells); i < count; i++)
        if (record_in(cells, i) && epoch_slot(record_epoch(record_in(cells, i))) != actor->slot)
            return true;
    return false;
}
