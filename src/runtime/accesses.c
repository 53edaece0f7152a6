/* The hooks for plain accesses, from the cheapest test to the full check. */
#include <limits.h>

#include "detect/supersede.h"
#include "runtime/hooks.h"
#include "runtime/recent.h"

#define LARGEST_RANGE (INT64_C(1) << 40)

static __attribute__((noinline)) void watch_closely(struct actor *actor, struct event event)
{
    if (session()->options.detector != DETECTOR_OVERLAP) {
        make_noise_at_access(actor, event.address, event.site);
        submit(actor, event);
        return;
    }
    uint32_t origin = origin_of(actor, event.stack, event.site);
    stand_at(actor, location_of_address(event.address), event.amount, event.flags, origin);
    struct observed_site other = find_overlap(actor);
    if (other.actor)
        observe_race(event.address, observed_access(actor, origin, event.flags), other);
    make_noise_at_access(actor, event.address, event.site);
    move_on(actor);
    submit(actor, event);
}

static void check_long(struct actor *actor, uint64_t address, uint64_t size, unsigned kind,
                       uint32_t site, uint32_t depth)
{
    uint64_t done = recent_part_of(&(struct sweep){address, size, .count = 1}, kind);
    if (done < size)
        check_access(actor, address + done, size - done, kind,
                     origin_of(actor, stack_at(depth), site));
}

static __attribute__((noinline)) void check(uint64_t address, uint64_t size, unsigned kind,
                                            uint32_t site, uint32_t depth)
{
    struct actor *actor = enter();
    if (!actor)
        return;
    site += this_process.first_site;
    if (this_process.sees_every_access)
        watch_closely(actor, (struct event){EVENT_ACCESS, kind, address, size, stack_at(depth),
                                            .site = site});
    else if (size > LINE)
        check_long(actor, address, size, kind, site, depth);
    else if (is_worth_remembering(check_if_new(actor, address, size, kind, stack_at(depth), site),
                                  kind))
        remember_access(address, size, kind);
    leave();
}

static __attribute__((noinline)) void remember(uint64_t address, uint64_t size, unsigned kind)
{
    if (!enter())
        return;
    remember_access(address, size, kind);
    leave();
}

/* Finding an origin can take long enough for another thread to come to the same cells. */
static __attribute__((noinline)) bool supersede_from_new_origin(struct cells *cells,
                                                                struct history old, record access,
                                                                uint32_t site, uint32_t depth)
{
    struct actor *actor = enter();
    uint32_t origin = origin_of(actor, stack_at(depth), this_process.first_site + site);
    bool is_unchanged = is_same_history(history_in(cells), old);
    if (is_unchanged) {
        supersede(cells, make_record(actor->epoch, origin, 0) | access);
        actor->access_count++;
    }
    leave();
    return is_unchanged;
}

/* 0 unless all that it takes is known already. */
static inline __attribute__((always_inline)) uint32_t cached_origin(struct actor *actor,
                                                                    uint32_t site, uint32_t depth)
{
    uint32_t stack = known_stack(depth), locks = actor->held_count ? actor->held_chain : 0;
    const struct chain_node *node = cached_node(actor->cache, stack, site, locks);
    bool is_known = (stack || !depth) && (!actor->held_count || actor->held_chain_known);
    uint32_t origin = node->next;
    atomic_signal_fence(memory_order_seq_cst);
    bool is_right = is_known && is_node(node, stack, site, locks);
    atomic_signal_fence(memory_order_seq_cst);
    return is_right && origin == node->next ? origin : 0;
}

/* This changes nothing of the thread's that a signal handler relies on, and so need not `enter`. */
static inline __attribute__((always_inline)) void
check_quickly(uint64_t address, uint64_t size, unsigned kind, uint32_t site, uint32_t depth)
{
    struct thread_state *self = &racecheck_thread;
    struct cells *cells =
        !self->busy && !atomic_load_explicit(&self->arrived_signals, memory_order_relaxed)
            ? sole_cells(address, 1)
            : NULL;
    if (!cells) {
        check(address, size, kind, site, depth);
        return;
    }
    struct history old = history_in(cells);
    uint32_t epoch = self->epoch >> 32;
    record access = ((1U << size) - 1) << address % GRANULE | kind;
    bool is_new = access & RECORD_BYTES &
                  ~(bytes_covered(old.first, epoch, kind) | bytes_covered(old.second, epoch, kind));
    if (is_new) {
        if (!can_supersede(self->actor, old, access)) {
            check(address, size, kind, site, depth);
            return;
        }
        uint32_t origin = cached_origin(self->actor, this_process.first_site + site, depth);
        if (!origin) {
            if (!supersede_from_new_origin(cells, old, access, site, depth))
                check(address, size, kind, site, depth);
            return;
        }
        supersede(cells, make_record(epoch, origin, kind) | access);
        self->actor->access_count++;
    }
    if (is_worth_remembering(is_new, kind))
        remember(address, size, kind);
}

void racecheck_access(uint64_t address, uint64_t size, unsigned kind, uint32_t site, uint32_t depth)
{
    if (!racecheck_thread.is_quick || address % GRANULE + size > GRANULE)
        check(address, size, kind, site, depth);
    else if (kind & RECORD_WRITE)
        check_quickly(address, size, RECORD_WRITE, site, depth);
    else
        check_quickly(address, size, 0, site, depth);
}

void racecheck_range(uint64_t address, int64_t size, unsigned kind, uint32_t site, uint32_t depth)
{
    if (size > 0 && size < LARGEST_RANGE && !is_recent(address, (uint64_t)size, kind))
        racecheck_access(address, (uint64_t)size, kind, site, depth);
}

/* Leaves in the sweep what is to be checked one access at a time. */
static void check_at_once(struct sweep *sweep, unsigned kind, uint32_t site, uint32_t depth)
{
    enum { FEWEST_AT_ONCE = 8 };
    struct actor *actor = sweep->count >= FEWEST_AT_ONCE ? enter() : NULL;
    if (!actor)
        return;
    uint64_t done = recent_part_of(sweep, kind);
    sweep->address += done * sweep->stride;
    sweep->count -= done;
    if (sweep->count && sweep->stride <= LONGEST_SWEPT_STRIDE) {
        check_sweep(actor, sweep, kind,
                    origin_of(actor, stack_at(depth), this_process.first_site + site));
        sweep->count = 0;
    }
    leave();
}

void racecheck_strides(uint64_t address, uint64_t size, int64_t stride, uint64_t count,
                       unsigned kind, uint32_t site, uint32_t depth)
{
    struct sweep sweep = {stride < 0 ? address + (count - 1) * (uint64_t)stride : address, size,
                          stride < 0 ? -(uint64_t)stride : (uint64_t)stride, count};
    if (!this_process.sees_every_access && sweep.stride <= size) {
        racecheck_range(sweep.address, (int64_t)((count - 1) * sweep.stride + size), kind, site,
                        depth);
        return;
    }
    if (!this_process.sees_every_access)
        check_at_once(&sweep, kind, site, depth);
    for (; sweep.count; sweep.count--, sweep.address += sweep.stride)
        racecheck_range(sweep.address, (int64_t)size, kind, site, depth);
}

void racecheck_text(const char *text, uint64_t limit, unsigned kind, uint32_t site, uint32_t depth)
{
    limit = MIN(limit, LARGEST_RANGE);
    size_t length = text ? strnlen(text, limit) : 0;
    if (text)
        racecheck_range((uintptr_t)text, (int64_t)MIN(length + 1, limit), kind, site, depth);
}

/* A word at a time, where that cannot cross into a page that the strings do not reach. */
static uint64_t count_alike(const char *a, const char *b, uint64_t limit, bool are_text)
{
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    uint64_t alike = 0, x, y;
    for (; __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && alike < limit &&
           MAX((uintptr_t)(a + alike) % PAGE, (uintptr_t)(b + alike) % PAGE) <= PAGE - sizeof x;
         alike += sizeof x) {
        memcpy(&x, a + alike, sizeof x);
        memcpy(&y, b + alike, sizeof y);
        uint64_t stops = (x ^ y) | (are_text ? (x - ones) & ~x & ones << (CHAR_BIT - 1) : 0);
        if (stops)
            return alike + (unsigned)__builtin_ctzll(stops) / CHAR_BIT;
    }
    while (alike < limit && a[alike] == b[alike] && (!are_text || a[alike]))
        alike++;
    return alike;
}

void racecheck_compare(const char *a, const char *b, uint64_t limit, unsigned are_text,
                       uint32_t site, uint32_t depth)
{
    uint64_t alike = count_alike(a, b, limit, are_text);
    racecheck_range((uintptr_t)a, (int64_t)MIN(alike + 1, limit), 0, site, depth);
    racecheck_range((uintptr_t)b, (int64_t)MIN(alike + 1, limit), 0, site, depth);
}
