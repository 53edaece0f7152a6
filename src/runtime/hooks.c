#include "runtime/hooks.h"

#include <sched.h>

#include "runtime/recent_reads.h"
#include "support/map.h"

enum { KEY_KIND_SHIFT = 56, YIELDS_PER_CHECK = 1024 };
#define LARGEST_RANGE (INT64_C(1) << 40)

uint64_t make_key(enum key_kind kind, uint64_t first, uint64_t second)
{
    return KEY_BIT | (uint64_t)kind << KEY_KIND_SHIFT |
           hash_mix(hash_mix(first) + second) >> (64 - KEY_KIND_SHIFT);
}

uint32_t compute_stack(uint32_t depth)
{
    struct thread_state *self = &racecheck_thread;
    uint32_t known = depth - 1;
    while (known && !(self->calls[known - 1] >> 32))
        known--;
    uint32_t stack = stack_at(known);
    for (; known < depth; known++) {
        uint32_t site = (uint32_t)self->calls[known], id = this_process.first_site + site;
        stack = intern_node(self->actor->cache, stack, id, 0);
        stack = stack ? stack : intern_node(self->actor->cache, 0, id, 0);
        self->calls[known] = pair_key(stack, site);
    }
    return stack;
}

static void record_event(struct event_ring *ring, const struct actor *actor, struct event event)
{
    event.address = event.address & KEY_BIT ? event.address : location_of_address(event.address);
    spin_lock(&ring->lock);
    for (unsigned tries = 1; ring->written - ring->read == RING_ENTRIES; tries++) {
        if (tries % YIELDS_PER_CHECK == 0 && !is_process_alive(ring->reader))
            ring->read = ring->written;
        sched_yield();
    }
    ring->entries[ring->written % RING_ENTRIES] = (struct ring_entry){event, actor};
    ring->written++;
    spin_unlock(&ring->lock);
}

void submit(struct actor *actor, struct event event)
{
    if (session()->ring)
        record_event(session()->ring, actor, event);
    if (event.kind == EVENT_ALLOCATE)
        forget_reads(event.address, event.amount);
    detect(actor, &event);
}

void tell(enum event_kind kind, uint64_t address, uint64_t amount, unsigned flags)
{
    struct actor *actor = enter();
    if (!actor)
        return;
    submit(actor, (struct event){
                      kind, flags, address, amount,
                      .stack = kind == EVENT_LOCK || kind == EVENT_UNLOCK ? current_stack() : 0});
    leave();
}

static void watch_closely(struct actor *actor, struct event event)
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

static bool is_repeated(uint64_t address, uint64_t size, unsigned kind)
{
    enum { LONGEST_TRIED = 4 * GRANULE };
    uint32_t epoch = racecheck_thread.epoch >> 32;
    if (!epoch || size > LONGEST_TRIED)
        return false;
    for (uint64_t part; size; address += part, size -= part) {
        part = part_within(address, size, GRANULE);
        if (!is_repeat(epoch, address, (unsigned)part, kind))
            return false;
    }
    return true;
}

/* Apart from its callers, so that they need save no registers. */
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
    else if (!is_repeated(address, size, kind))
        check_access(actor, address, size, kind, origin_of(actor, stack_at(depth), site));
    if (!(kind & RECORD_WRITE))
        remember_read(address, size);
    leave();
}

void racecheck_access(uint64_t address, uint32_t size, unsigned kind, uint32_t site, uint32_t depth)
{
    if (kind & RECORD_WRITE || !was_read_recently(address, size))
        check(address, size, kind, site, depth);
}

void racecheck_range(uint64_t address, int64_t size, unsigned kind, uint32_t site, uint32_t depth)
{
    if (size > 0 && size < LARGEST_RANGE &&
        (kind & RECORD_WRITE || !was_read_recently(address, (uint64_t)size)))
        check(address, (uint64_t)size, kind, site, depth);
}

void racecheck_text(const char *text, uint64_t limit, unsigned kind, uint32_t site, uint32_t depth)
{
    limit = MIN(limit, LARGEST_RANGE);
    size_t length = text ? strnlen(text, limit) : 0;
    if (text)
        racecheck_range((uintptr_t)text, (int64_t)MIN(length + 1, limit), kind, site, depth);
}

void racecheck_compare(const char *a, const char *b, uint64_t limit, unsigned are_text,
                       uint32_t site, uint32_t depth)
{
    uint64_t alike = 0;
    while (alike < limit && a[alike] == b[alike] && (!are_text || a[alike]))
        alike++;
    racecheck_range((uintptr_t)a, (int64_t)MIN(alike + 1, limit), 0, site, depth);
    racecheck_range((uintptr_t)b, (int64_t)MIN(alike + 1, limit), 0, site, depth);
}

void *racecheck_atomic_begin(uint64_t address)
{
    make_noise_at_synchronisation();
    if (!enter())
        return NULL;
    struct sync *sync = sync_at(address);
    spin_lock(&sync->lock);
    return sync;
}

void racecheck_atomic_end(void *begun, uint64_t address, uint32_t size, unsigned flags,
                          uint32_t site, uint32_t depth)
{
    struct sync *sync = begun;
    if (!sync)
        return;
    submit(racecheck_thread.actor,
           (struct event){EVENT_ATOMIC, flags, address, size, stack_at(depth),
                          .site = this_process.first_site + site});
    spin_unlock(&sync->lock);
    leave();
}

void racecheck_fence(unsigned flags)
{
    tell(EVENT_FENCE, 0, 0, flags);
}

// NOLINTBEGIN(bugprone-reserved-identifier)
void __tsan_acquire(void *address)
{
    tell(EVENT_ACQUIRE, (uintptr_t)address, 0, 0);
}

void __tsan_release(void *address)
{
    tell(EVENT_RELEASE, (uintptr_t)address, 0, 0);
}
// NOLINTEND(bugprone-reserved-identifier)
