#include "runtime/hooks.h"

#include <sched.h>

#include "support/map.h"

enum { KEY_KIND_SHIFT = 56, YIELDS_PER_CHECK = 1024 };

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

void record_event(const struct actor *actor, struct event event)
{
    struct event_ring *ring = session()->ring;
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
        record_event(actor, event);
    note_event(event.kind, event.address, event.amount);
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
