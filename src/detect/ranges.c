/* Accesses to many granules, checked a span at a time where they go right through one. */
#include "detect/granule.h"

/* Neighbours mostly have one history, and then get one result. That is worked out on a copy, so
 * that it takes in nothing that another thread does meanwhile to just one of them. */
INLINE void update_run(struct check check, struct cells *cells, uint64_t granule, uint64_t count,
                       record access, record inherited)
{
    for (uint64_t i = 0; i < count;) {
        struct history before = history_in(&cells[i]);
        struct cells copy = {{before.first, before.second}};
        if ((!inherited || before.first | before.second) &&
            can_supersede(check.actor, before, access)) {
            supersede(&copy, access);
        } else if (i + 1 == count || has_own_list(before.second)) {
            update_any_granule(check, &cells[i], granule + i * GRANULE, access, inherited);
            i++;
            continue;
        } else {
            update_any_granule(check, &copy, granule + i * GRANULE, access, inherited);
            atomic_thread_fence(memory_order_release);
        }
        struct history after = history_in(&copy);
        uint64_t start = i, end = has_own_list(after.second) ? i + 1 : count;
        for (; i < end && is_same_history(history_in(&cells[i]), before); i++) {
            store_record(&cells[i].records[0], after.first);
            store_record(&cells[i].records[1], after.second);
        }
        if (i == start)
            free_own_list(after.second);
    }
}

static void read_span(struct check check, struct chunk *chunk, struct span *span, uint64_t address,
                      record access)
{
    const struct cells *cells = cells_at(chunk, address);
    mark_page(chunk, address, PAGE_HAS_SPANS);
    struct cells inherited = {{load_record(&span->write)}};
    record harmless[] = {0, RECORD_LIST};
    if (!(page_flags(chunk, address) & detail_flag(address)))
        check_only(check, &inherited, address, access);
    else
        for (unsigned i = 0; i < SPAN / GRANULE; i++) {
            record first = load_record(&cells[i].records[0]),
                   second = load_record(&cells[i].records[1]);
            if (first == harmless[0] && second == harmless[1])
                continue;
            check_only(check, first | second ? &cells[i] : &inherited, address + i * GRANULE,
                       access);
            harmless[0] = first;
            harmless[1] = second;
        }
    update_cells(check, &span->reads, address, access);
}

static bool is_superseded(const struct actor *actor, record old)
{
    return !(old & RECORD_LIST) && has_seen(&actor->clock, record_epoch(old));
}

/* Granules whose history the write supersedes are emptied, and so inherit it. False if it races
 * with the span's last write, of which the granules must then keep a record. */
static bool write_span(struct check check, struct chunk *chunk, struct span *span, uint64_t address,
                       record access)
{
    struct cells *cells = cells_at(chunk, address);
    mark_page(chunk, address, PAGE_HAS_SPANS);
    if (!is_superseded(check.actor, load_record(&span->write)))
        return false;
    check_only(check, &span->reads, address, access);
    store_record(&span->write, access);
    if (!(page_flags(chunk, address) & detail_flag(address)))
        return true;
    bool has_detail = false;
    record harmless[] = {0, 0};
    for (unsigned i = 0; i < SPAN / GRANULE; i++) {
        record first = load_record(&cells[i].records[0]),
               second = load_record(&cells[i].records[1]);
        if ((first != harmless[0] || second != harmless[1]) &&
            !(is_superseded(check.actor, first) && is_superseded(check.actor, second))) {
            update_cells(check, &cells[i], address + i * GRANULE, access);
            has_detail = true;
            continue;
        }
        store_record(&cells[i].records[0], 0);
        store_record(&cells[i].records[1], 0);
        harmless[0] = first;
        harmless[1] = second;
    }
    if (!has_detail)
        chunk->pages[address % CHUNK / PAGE] &= ~detail_flag(address);
    return true;
}

/* For an access right through a span. False if it must go to the granules instead. */
static bool update_span(struct check check, struct chunk *chunk, struct span *span,
                        uint64_t address, record access)
{
    if (!is_plain(check) || access & RECORD_ATOMIC || page_flags(chunk, address) & PAGE_SHARED)
        return false;
    if (access & RECORD_WRITE)
        return !(~access & RECORD_BYTES) && write_span(check, chunk, span, address, access);
    read_span(check, chunk, span, address, access);
    return true;
}

/* The range lies in one span. `access` has the bytes that it touches in any granule. */
INLINE void check_part(struct check check, uint64_t address, uint64_t size, record access)
{
    struct chunk *chunk = chunk_of(address);
    struct actor *actor = check.actor;
    bool is_shared = page_flags(chunk, address) & PAGE_SHARED;
    if (is_shared && session()->options.lists_unsynchronised && !actor->held_count &&
        !actor->inside_semaphore && !(access & RECORD_ATOMIC))
        observe_unsynchronised(actor, address, access);
    if (size == SPAN && update_span(check, chunk, span_at(chunk, address), address, access))
        return;
    record bare = access & ~(record)RECORD_BYTES,
           inherited = enter_span(check, chunk, address, access & (bare | bytes_of(address, size)));
    for (uint64_t part; size; address += part, size -= part) {
        uint64_t granule = address - address % GRANULE;
        bool is_run = is_plain(check) && address == granule && size >= GRANULE;
        part = is_run ? size - size % GRANULE : part_within(address, size, GRANULE);
        record here = access & (bare | bytes_of(address, part));
        if (here == bare)
            continue;
        if (is_plain(check) && !(is_shared && part <= GRANULE))
            update_run(check, cells_at(chunk, address), granule, is_run ? part / GRANULE : 1, here,
                       inherited);
        else
            update_any_granule(check, cells_at(chunk, address), granule, here, inherited);
    }
}

/* As `update_run`, for spans with no detail. Gives how many bytes it has settled. */
static uint64_t update_spans(struct check check, struct chunk *chunk, uint64_t address,
                             uint64_t size, record access)
{
    struct span *span = span_at(chunk, address);
    struct history before = history_in(&span->reads);
    record old_write = load_record(&span->write);
    struct span copy = {{{before.first, before.second}}, old_write};
    if (page_flags(chunk, address) & detail_flag(address) || has_own_list(before.second) ||
        !update_span(check, chunk, &copy, address, access))
        return 0;
    atomic_thread_fence(memory_order_release);
    struct history after = history_in(&copy.reads);
    uint64_t done = 0, most = has_own_list(after.second) ? SPAN : size - size % SPAN;
    for (; done < most && !(page_flags(chunk, address + done) & detail_flag(address + done)) &&
           load_record(&span->write) == old_write &&
           is_same_history(history_in(&span->reads), before);
         done += SPAN, span++) {
        mark_page(chunk, address + done, PAGE_HAS_SPANS);
        if (access & RECORD_WRITE) {
            store_record(&span->write, access);
        } else {
            store_record(&span->reads.records[0], after.first);
            store_record(&span->reads.records[1], after.second);
        }
    }
    if (!done)
        free_own_list(after.second);
    return done;
}

void check_range(struct check check, uint64_t address, uint64_t size, record access)
{
    for (uint64_t part; size; address += part, size -= part) {
        part = address % SPAN || size < 2 * (uint64_t)SPAN
                   ? 0
                   : update_spans(check, chunk_of(address), address,
                                  part_within(address, size, CHUNK), access);
        if (part)
            continue;
        part = part_within(address, size, SPAN);
        if (check.detector == DETECTOR_HB)
            check_part((struct check){check.actor, DETECTOR_HB}, address, part, access);
        else
            check_part(check, address, part, access);
    }
}

void check_whole_granules(struct actor *actor, struct cells *cells, uint64_t address, uint64_t size,
                          record access)
{
    struct check check = {actor, DETECTOR_HB};
    uint64_t count = size / GRANULE, rest = size % GRANULE;
    update_run(check, cells, address, count, access | RECORD_BYTES, 0);
    if (rest)
        update_run(check, cells + count, address + count * GRANULE, 1, access | bytes_of(0, rest),
                   0);
}

void check_sweep(struct actor *actor, const struct sweep *sweep, unsigned kind, uint32_t origin)
{
    struct check check = {actor, session()->options.detector};
    uint64_t end = sweep->address + (sweep->count - 1) * sweep->stride + sweep->size;
    if (!is_plain(check)) {
        for (uint64_t at = sweep->address; at < end; at += sweep->stride)
            check_access(actor, at, sweep->size, kind, origin);
        return;
    }
    if (check.detector == DETECTOR_PREDICT)
        separate_access(actor);
    record access = make_record(actor->epoch, origin, kind);
    actor->access_count++;
    if (!actor->epoch)
        return;
    /* A bit for each byte from the start of the sweep, for longer than the pattern's period. */
    uint64_t pattern = 0;
    for (uint64_t at = 0; at < 2 * LONGEST_SWEPT_STRIDE; at += sweep->stride)
        pattern |= ((UINT64_C(1) << sweep->size) - 1) << at;
    uint64_t lead = sweep->address % GRANULE, granule = sweep->address - lead;
    uint64_t phase = (GRANULE * sweep->stride - lead) % sweep->stride;
    if (GRANULE % sweep->stride == 0) {
        check_range(check, sweep->address, end - sweep->address,
                    access | (pattern >> phase & RECORD_BYTES));
        return;
    }
    for (uint64_t step = GRANULE % sweep->stride; granule < end; granule += GRANULE, lead = 0) {
        record bytes =
            pattern >> phase & bytes_of(lead, MIN(end - granule, GRANULE) - lead) & RECORD_BYTES;
        if (bytes)
            check_granule(check, granule, access | bytes);
        phase += phase + step < sweep->stride ? step : step - sweep->stride;
    }
}
