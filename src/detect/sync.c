#include "detect/sync.h"

#include "detect/flows.h"
#include "detect/observations.h"
#include "detect/regions.h"
#include "support/map.h"

static struct sync *new_sync(uint64_t key)
{
    struct sync *sync = SESSION_NEW(struct sync);
    sync->note = (struct note){.kind = NOTE_SYNC, .size = sizeof *sync};
    sync->key = key;
    return sync;
}

static struct sync *find_sync(struct note *note, uint64_t key)
{
    while (note && (note->kind != NOTE_SYNC || ((struct sync *)note)->key != key))
        note = note->next;
    return (struct sync *)note;
}

static struct sync *keyed_sync(uint64_t key)
{
    struct sync *_Atomic *bucket = &session()->keyed[hash_mix(key) % KEY_BUCKETS];
    for (struct sync *first = *bucket, *fresh = NULL;;) {
        struct sync *known = find_sync((struct note *)first, key);
        if (known)
            return known;
        fresh = fresh ? fresh : new_sync(key);
        fresh->note.next = (struct note *)first;
        if (atomic_compare_exchange_strong(bucket, &first, fresh))
            return fresh;
    }
}

bool is_keyed(uint64_t key)
{
    return find_sync((struct note *)session()->keyed[hash_mix(key) % KEY_BUCKETS], key);
}

static __attribute__((noinline)) struct sync *find_or_add_sync(uint64_t address)
{
    if (address & KEY_BIT)
        return keyed_sync(address);
    for (;;) {
        struct note *first = first_note(address);
        struct sync *sync = find_sync(first, address % GRANULE);
        if (sync)
            return sync;
        sync = new_sync(address % GRANULE);
        sync->name = global_site_at(address);
        if (add_note(address, first, &sync->note))
            return sync;
    }
}

struct sync *sync_at(uint64_t address)
{
    struct sync *sync = !(address & KEY_BIT) && known_chunk(address)
                            ? find_sync(first_note(address), address % GRANULE)
                            : NULL;
    return sync ? sync : find_or_add_sync(address);
}

void prefetch_sync(uint64_t address)
{
    const struct chunk *chunk = known_chunk(address);
    const struct sync *sync = chunk ? (struct sync *)first_note(address) : NULL;
    if (sync) {
        prefetch_to_write(&sync->owner);
        if (sync->note.clock.items || sync->second.items)
            prefetch_to_write(sync->note.clock.items ? sync->note.clock.items : sync->second.items);
    }
}

bool is_remembered(const struct sync *sync)
{
    enum detector detector = session()->options.detector;
    return sync->name || sync->owner || detector == DETECTOR_PREDICT ||
           detector == DETECTOR_LOCKSET;
}

void renew_sync(uint64_t address)
{
    struct sync *old = sync_at(address);
    bool is_global_lock = old->name && !old->parties && !old->count;
    if (address & KEY_BIT || is_global_lock || !is_remembered(old)) {
        take_units(old, NULL, old->count);
        old->note.clock.count = old->second.count = 0;
        old->count = old->parties = 0;
        old->owner = NULL;
    } else {
        struct note *first = &old->note;
        old->key = GRANULE;
        atomic_compare_exchange_strong(&chunk_of(address)->notes[address % CHUNK / GRANULE], &first,
                                       old->note.next);
    }
}

void acquire_from(struct actor *actor, struct sync *sync)
{
    if (!orders_by_signals())
        return;
    spin_lock(&sync->lock);
    clock_join(&actor->clock, &sync->note.clock);
    spin_unlock(&sync->lock);
}

void release_into(struct actor *actor, struct sync *sync)
{
    spin_lock(&sync->lock);
    clock_join(&sync->note.clock, &actor->clock);
    spin_unlock(&sync->lock);
    advance(actor);
}

static bool orders_by_locks(void)
{
    return session()->options.detector == DETECTOR_HB ||
           session()->options.detector == DETECTOR_OVERLAP;
}

/* The lock itself keeps others from its first clock; readers share only the second. */
void on_lock(struct actor *actor, uint64_t address, bool shared, bool blocking, uint32_t stack)
{
    struct held *again = find_held(actor, address);
    if (again) {
        again->depth++;
        return;
    }
    struct sync *sync = sync_at(address);
    const struct actor *dead_owner = sync->owner;
    if (session()->options.detector == DETECTOR_PREDICT && blocking && actor->held_count)
        note_lock_order(actor, sync, shared, stack);
    if (dead_owner && orders_by_signals())
        clock_join(&actor->clock, &dead_owner->clock);
    if (!orders_by_locks()) {
        advance(actor);
    } else {
        clock_join(&actor->clock, &sync->note.clock);
        if (!shared && sync->second.count)
            clock_join(&actor->clock, &sync->second);
    }
    if (!shared) {
        sync->owner_stack = stack;
        atomic_store_explicit(&sync->owner, actor, memory_order_relaxed);
    }
    if (actor->held_count == actor->held_capacity)
        actor->held =
            with_room(actor->held, actor->held_count, &actor->held_capacity, sizeof *actor->held);
    bool has_news = session()->options.detector == DETECTOR_PREDICT &&
                    (shared || !clock_covers(&actor->clock, &sync->second));
    actor->held[actor->held_count++] =
        (struct held){address, sync, stack, 1, actor->write_count, shared, has_news};
    actor->held_chain_known = false;
}

void on_unlock(struct actor *actor, uint64_t address, uint32_t stack)
{
    struct held *held = find_held(actor, address);
    if (held && --held->depth)
        return;
    struct sync *sync = held && !held->shared ? held->sync : sync_at(address);
    if (!held) {
        observe_bad_unlock(actor, sync, stack);
        sync->owner = NULL;
        release_into(actor, sync);
        return;
    }
    if (session()->options.detector == DETECTOR_PREDICT) {
        publish_writes(actor, held);
    } else if (held->shared) {
        spin_lock(&sync->lock);
        clock_join(&sync->second, &actor->clock);
        spin_unlock(&sync->lock);
    } else {
        clock_join(&sync->note.clock, &actor->clock);
    }
    if (!held->shared)
        atomic_store_explicit(&sync->owner, NULL, memory_order_relaxed);
    for (actor->held_count--; held < actor->held + actor->held_count; held++)
        held[0] = held[1];
    actor->write_count = actor->held_count ? actor->write_count : 0;
    actor->held_chain_known = false;
    advance(actor);
}

/* A fast thread can arrive for the next round before a slow one has left this, but no further. */
void on_barrier_arrival(struct actor *actor, struct sync *barrier)
{
    spin_lock(&barrier->lock);
    actor->barrier_round = barrier->parties ? barrier->count++ / barrier->parties % 2 : 0;
    clock_join(actor->barrier_round ? &barrier->second : &barrier->note.clock, &actor->clock);
    spin_unlock(&barrier->lock);
    advance(actor);
}

void on_barrier_departure(struct actor *actor, struct sync *barrier)
{
    if (!orders_by_signals())
        return;
    spin_lock(&barrier->lock);
    clock_join(&actor->clock, actor->barrier_round ? &barrier->second : &barrier->note.clock);
    spin_unlock(&barrier->lock);
}

void on_atomic_read(struct actor *actor, struct sync *sync, unsigned flags)
{
    if (flags & ATOMIC_READS && orders_by_signals())
        clock_join(flags & ATOMIC_ACQUIRES ? &actor->clock : &actor->unfenced, &sync->note.clock);
}

/* An update carries on the release sequence that it joins; a plain store starts its own. */
void on_atomic_write(struct actor *actor, struct sync *sync, unsigned flags)
{
    if (!(flags & ATOMIC_WRITES))
        return;
    const struct clock *released = flags & ATOMIC_RELEASES ? &actor->clock : &actor->fenced;
    (flags & ATOMIC_READS ? clock_join : clock_copy)(&sync->note.clock, released);
    if (flags & ATOMIC_RELEASES)
        advance(actor);
}

void on_fence(struct actor *actor, unsigned flags)
{
    if (flags & ATOMIC_ACQUIRES)
        clock_join(&actor->clock, &actor->unfenced);
    if (flags & ATOMIC_RELEASES) {
        clock_copy(&actor->fenced, &actor->clock);
        advance(actor);
    }
}
