#include "detect/access.h"

#include "detect/flows.h"
#include "detect/observations.h"

#define INLINE static inline __attribute__((always_inline))

/* The detector is a constant in the code for `hb`, which is the one that has to be fast. */
struct check {
    struct actor *actor;
    enum detector detector;
    unsigned kind;
};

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
    for (uint32_t at = locks_of(a); at; at = chain_at(at)->parent)
        if (hold_on(locks_of(b), chain_at(at)->lock) > chain_at(at)->lock % 2)
            return true;
    return false;
}

static bool holds_no_more(record later, record earlier)
{
    for (uint32_t at = locks_of(later); at; at = chain_at(at)->parent)
        if (hold_on(locks_of(earlier), chain_at(at)->lock) < 2 - chain_at(at)->lock % 2)
            return false;
    return true;
}

/* True if the pair now counts as ordered. */
static bool on_conflict(struct check check, uint64_t granule, record access, record old)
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

/* What is left of an old record after an access. */
INLINE record examine(struct check check, uint64_t granule, record access, record old)
{
    if (!(old & access & RECORD_BYTES))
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

static bool same_but_for_bytes(record a, record b)
{
    return (a ^ b) <= RECORD_BYTES;
}

static struct record_list *new_list(uint32_t capacity)
{
    struct record_list *list = session_alloc(record_list_size(capacity));
    list->capacity = capacity;
    return list;
}

static void install_list(struct cells *cells, const struct record_list *list)
{
    atomic_store_explicit(&cells->records[1], (record)block_id_of(list) << 32 | RECORD_LIST,
                          memory_order_release);
}

/* The first cell stays the place of the latest write, where instrumented code looks for it. */
INLINE void update_list(struct check check, struct cells *cells, struct record_list *list,
                        uint64_t granule, record access)
{
    record first = examine(check, granule, access, load_record(&cells->records[0])),
           homeless = access;
    if (same_but_for_bytes(first, access)) {
        first |= access;
        homeless = 0;
    } else if (access & RECORD_WRITE) {
        homeless = first;
        first = access;
    }
    _Atomic record *place = NULL;
    for (_Atomic record *at = list->records; at < list->records + list->capacity; at++) {
        record old = load_record(at), left = examine(check, granule, access, old);
        if (homeless && same_but_for_bytes(left, homeless)) {
            left |= homeless;
            homeless = 0;
        }
        if (left != old)
            store_record(at, left);
        place = left || place ? place : at;
    }
    if (first != load_record(&cells->records[0]))
        store_record(&cells->records[0], first);
    if (homeless && !place) {
        struct record_list *longer = new_list(2 * list->capacity + 1);
        for (uint32_t i = 0; i < list->capacity; i++)
            store_record(&longer->records[i], load_record(&list->records[i]));
        place = &longer->records[list->capacity];
        install_list(cells, longer);
    }
    if (homeless)
        store_record(place, homeless);
}

static void update_listed(struct check check, struct cells *cells, uint64_t granule, record access)
{
    struct record_list *list = list_in(load_record(&cells->records[1]));
    if (!list)
        return;
    spin_lock(&list->lock);
    bool current = list == list_in(load_record(&cells->records[1]));
    if (current && check.detector == DETECTOR_HB)
        update_list((struct check){check.actor, DETECTOR_HB, check.kind}, cells, list, granule,
                    access);
    else if (current)
        update_list(check, cells, list, granule, access);
    spin_unlock(&list->lock);
    if (!current)
        update_listed(check, cells, granule, access);
}

static void start_list(struct cells *cells, uint64_t granule, record first, record second,
                       record access)
{
    enum { SHORTEST_LIST = 3 };
    struct record_list *list = new_list(SHORTEST_LIST);
    store_record(&list->records[0], second);
    store_record(&list->records[1], access & RECORD_WRITE ? first : access);
    mark_page(chunk_of(granule), granule, PAGE_HAS_LISTS);
    store_record(&cells->records[0], access & RECORD_WRITE ? access : first);
    install_list(cells, list);
}

INLINE void update_cells(struct check check, struct cells *cells, uint64_t granule, record access)
{
    record first = load_record(&cells->records[0]), second = load_record(&cells->records[1]);
    if (second & RECORD_LIST) {
        update_listed(check, cells, granule, access);
        return;
    }
    record old[] = {first, second};
    bool writes = access & RECORD_WRITE;
    first = examine(check, granule, access, first);
    second = examine(check, granule, access, second);
    record own = writes ? first : second, other = writes ? second : first;
    if (same_but_for_bytes(other, access)) {
        access |= other;
        other = 0;
    }
    if (same_but_for_bytes(own, access))
        access |= own;
    else if (!other)
        other = own;
    else if (own) {
        start_list(cells, granule, first, second, access);
        return;
    }
    if ((writes ? access : other) != old[0])
        store_record(&cells->records[0], writes ? access : other);
    if ((writes ? other : access) != old[1])
        store_record(&cells->records[1], writes ? other : access);
}

static uint32_t records_in(const struct cells *cells)
{
    const struct record_list *list = list_in(load_record(&cells->records[1]));
    return list ? list->capacity + 1 : 2;
}

static record record_in(const struct cells *cells, uint32_t index)
{
    record cell = load_record(&cells->records[index > 0]);
    const struct record_list *list = list_in(cell);
    return !list ? cell : index <= list->capacity ? load_record(&list->records[index - 1]) : 0;
}

static record concurrent_in(const struct actor *actor, const struct cells *cells, record access)
{
    const struct record_list *list = list_in(load_record(&cells->records[1]));
    const _Atomic record *more = list ? list->records : &cells->records[1];
    record found = 0;
    for (uint32_t i = 0, count = list ? list->capacity : 1; i <= count; i++) {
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

static void check_only(struct check check, const struct cells *cells, uint64_t granule,
                       record access)
{
    record old = concurrent_in(check.actor, cells, access);
    if (old && kinds_conflict(old, access))
        on_conflict(check, granule, access, old);
}

/* A long read is one record for each span. Shared memory has no spans, and writes never do. */
static void read_span(struct check check, struct chunk *chunk, uint64_t address, record access)
{
    const struct cells *cells = &chunk->cells[address % CHUNK / GRANULE];
    record harmless[] = {0, 0};
    for (unsigned i = 0; i < SPAN / GRANULE; i++) {
        record first = load_record(&cells[i].records[0]),
               second = load_record(&cells[i].records[1]);
        if (first == harmless[0] && second == harmless[1])
            continue;
        check_only(check, &cells[i], address + i * GRANULE, access);
        harmless[0] = first;
        harmless[1] = second;
    }
    mark_page(chunk, address, PAGE_HAS_SPANS);
    update_cells(check, &chunk->spans[address % CHUNK / SPAN], address, access);
}

/* Neighbours mostly have one history, and then get one result. */
INLINE void update_run(struct check check, struct cells *cells, uint64_t granule, uint64_t count,
                       record access)
{
    record before[] = {0, RECORD_LIST}, after[] = {0, 0};
    for (uint64_t i = 0; i < count; i++) {
        record first = load_record(&cells[i].records[0]),
               second = load_record(&cells[i].records[1]);
        if (first == before[0] && second == before[1]) {
            store_record(&cells[i].records[0], after[0]);
            store_record(&cells[i].records[1], after[1]);
            continue;
        }
        update_cells(check, &cells[i], granule + i * GRANULE, access);
        after[0] = load_record(&cells[i].records[0]);
        after[1] = load_record(&cells[i].records[1]);
        bool repeatable = !(after[1] & RECORD_LIST) && !(second & RECORD_LIST);
        before[0] = first;
        before[1] = repeatable ? second : RECORD_LIST;
    }
}

/* The range lies in one span. */
INLINE void check_part(struct check check, uint64_t address, uint64_t size, record access)
{
    struct chunk *chunk = chunk_of(address);
    struct actor *actor = check.actor;
    unsigned flags = page_flags(chunk, address);
    bool is_plain =
        check.detector == DETECTOR_HB || (check.detector == DETECTOR_PREDICT && !actor->held_count);
    if (flags & PAGE_SHARED && session()->options.lists_unsynchronised && !actor->held_count &&
        !actor->inside_semaphore && !(access & RECORD_ATOMIC))
        observe_unsynchronised(actor, address, access);
    if (access & RECORD_WRITE && flags & PAGE_HAS_SPANS)
        check_only(check, &chunk->spans[address % CHUNK / SPAN], address - address % GRANULE,
                   access | 1U << address % GRANULE);
    if (size == SPAN && is_plain && !(access & RECORD_WRITE) && !(flags & PAGE_SHARED)) {
        read_span(check, chunk, address, access | RECORD_BYTES);
        return;
    }
    for (uint64_t part; size; address += part, size -= part) {
        struct cells *cells = &chunk->cells[address % CHUNK / GRANULE];
        uint64_t granule = address - address % GRANULE;
        if (is_plain && address == granule && size >= 2 * GRANULE) {
            part = size - size % GRANULE;
            update_run(check, cells, granule, part / GRANULE, access | RECORD_BYTES);
            continue;
        }
        part = part_within(address, size, GRANULE);
        unsigned mask = ((1U << part) - 1) << address % GRANULE;
        if (check.detector == DETECTOR_LOCKSET && !(access & RECORD_ATOMIC))
            refine_locksets(actor, granule, access | mask);
        update_cells(check, cells, granule, access | mask);
    }
}

static __attribute__((noinline)) void check_range(struct check check, uint64_t address,
                                                  uint64_t size, record access)
{
    for (uint64_t part; size; address += part, size -= part) {
        part = part_within(address, size, SPAN);
        if (check.detector == DETECTOR_HB)
            check_part((struct check){check.actor, DETECTOR_HB, check.kind}, address, part, access);
        else
            check_part(check, address, part, access);
    }
}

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
    struct check check = {actor, session()->options.detector, kind};
    if (check.detector == DETECTOR_PREDICT)
        prepare_prediction(actor, address, size, kind, origin);
    record access = make_record(actor->epoch, origin, kind);
    struct chunk *chunk = known_chunk(address);
    actor->access_count++;
    if (!actor->epoch)
        return;
    if (check.detector != DETECTOR_HB || address % GRANULE + size > GRANULE || !size || !chunk ||
        page_flags(chunk, address) & PAGE_SHARED) {
        check_range(check, address, size, access);
        return;
    }
    uint64_t granule = address - address % GRANULE;
    check.detector = DETECTOR_HB;
    access |= ((1U << size) - 1) << address % GRANULE;
    if (kind & RECORD_WRITE && page_flags(chunk, address) & PAGE_HAS_SPANS)
        check_only(check, &chunk->spans[address % CHUNK / SPAN], granule, access);
    update_cells(check, &chunk->cells[address % CHUNK / GRANULE], granule, access);
}

INLINE bool covers(const struct cells *cells, uint32_t epoch, record missing, record needed)
{
    const struct record_list *list = list_in(load_record(&cells->records[1]));
    const _Atomic record *more = list ? list->records : &cells->records[1];
    for (uint32_t i = 0, count = list ? list->capacity : 1; i <= count; i++) {
        record old = load_record(i ? &more[i - 1] : &cells->records[0]);
        if (record_epoch(old) == epoch && (old & (needed | RECORD_ATOMIC)) == needed &&
            !(missing &= ~old))
            return true;
    }
    return false;
}

bool is_repeat(uint32_t epoch, uint64_t address, unsigned size, unsigned kind)
{
    const struct chunk *chunk = known_chunk(address);
    if (!chunk || address % GRANULE + size > GRANULE)
        return false;
    record bytes = ((1U << size) - 1) << address % GRANULE, needed = kind & RECORD_WRITE;
    return (!needed && page_flags(chunk, address) & PAGE_HAS_SPANS &&
            covers(&chunk->spans[address % CHUNK / SPAN], epoch, bytes, 0)) ||
           covers(&chunk->cells[address % CHUNK / GRANULE], epoch, bytes, needed);
}

record concurrent_record(const struct actor *actor, uint64_t granule, record access)
{
    return concurrent_in(actor, &chunk_of(granule)->cells[granule % CHUNK / GRANULE], access);
}

bool is_shared_location(const struct actor *actor, uint64_t address)
{
    const struct cells *cells = &chunk_of(address)->cells[address % CHUNK / GRANULE];
    for (uint32_t i = 0, count = records_in(cells); i < count; i++)
        if (record_in(cells, i) && epoch_slot(record_epoch(record_in(cells, i))) != actor->slot)
            return true;
    return false;
}
