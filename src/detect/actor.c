#include "detect/actor.h"

#include <string.h>

#include "detect/sync.h"

/* Past this many slots, one is reused although its last tenant may not have been joined. That
 * orders the two threads, which can hide a race but never makes one up. */
enum { PLENTY_OF_SLOTS = 256, WORN_OUT = LAST_TIME / 2 };

struct process_record *add_process(pid_t id, uint32_t name, struct process_record *parent)
{
    struct process_record *process = SESSION_NEW(struct process_record);
    spin_lock(&session()->tables_lock);
    struct process_record *last = session()->processes;
    *process = (struct process_record){last, parent, .id = id,
                                       .number = last ? last->number + 1 : 1, .name = name};
    session()->processes = process;
    spin_unlock(&session()->tables_lock);
    return process;
}

/* Slot 0 is never used, so that no epoch is 0. */
static uint32_t choose_slot(const struct actor *actor)
{
    struct session *state = session();
    bool plenty = state->slot_count >= PLENTY_OF_SLOTS;
    for (uint32_t i = 0; i < state->slot_count; i++) {
        uint32_t id = 1 + (state->next_reused_slot + i) % state->slot_count;
        const struct slot *slot = &state->slots[id];
        if (slot->vacant && slot->last_time < WORN_OUT &&
            (plenty || clock_at(&actor->clock, id) >= slot->last_time)) {
            state->next_reused_slot = id;
            return id;
        }
    }
    return state->slot_count + 1 < SLOT_COUNT ? ++state->slot_count : 0;
}

static void take_slot(struct actor *actor)
{
    struct tenancy *tenancy = SESSION_NEW(struct tenancy);
    spin_lock(&session()->tables_lock);
    struct slot *slot = &session()->slots[actor->slot = choose_slot(actor)];
    *tenancy = (struct tenancy){slot->tenancies, actor, slot->last_time + 1};
    slot->vacant = false;
    slot->tenancies = tenancy;
    spin_unlock(&session()->tables_lock);
    actor->epoch = actor->slot ? actor->slot << TIME_BITS | tenancy->first_time : 0;
    if (actor->slot)
        clock_raise(&actor->clock, actor->slot, tenancy->first_time);
    else
        session()->gaps |= GAP_THREADS;
}

static void leave_slot(struct actor *actor)
{
    spin_lock(&session()->tables_lock);
    session()->slots[actor->slot].last_time = actor->epoch & LAST_TIME;
    session()->slots[actor->slot].vacant = true;
    spin_unlock(&session()->tables_lock);
}

static bool follows_families(void)
{
    return session()->options.detector == DETECTOR_PREDICT;
}

static void join_family(struct actor *actor, const struct actor *other)
{
    if (!follows_families())
        return;
    clock_join(&actor->family, &other->family);
    clock_raise(&actor->family, other->slot, other->epoch & LAST_TIME);
    actor->family_copy = NULL;
}

static void tick(struct actor *actor)
{
    if (!actor->epoch)
        return;
    if ((actor->epoch & LAST_TIME) < LAST_TIME) {
        actor->clock.items[actor->slot] = ++actor->epoch & LAST_TIME;
        return;
    }
    join_family(actor, actor);
    leave_slot(actor);
    take_slot(actor);
}

void advance(struct actor *actor)
{
    actor->stretch = 0;
    actor->count_at_epoch = actor->access_count;
    tick(actor);
}

void separate_access(struct actor *actor)
{
    if (actor->stretch > SEPARATE_ACCESSES)
        return;
    if (actor->stretch)
        tick(actor);
    bool alone = actor->stretch++ < SEPARATE_ACCESSES;
    while (actor->epoch && actor->epoch % 2 != alone)
        tick(actor);
}

struct actor *start_actor(struct process_record *process, struct actor *parent, uint32_t created_at)
{
    struct actor *actor = SESSION_NEW(struct actor);
    actor->cache = SESSION_NEW(struct node_cache);
    actor->process = process;
    actor->parent = parent;
    actor->created_at = created_at;
    actor->number = ++session()->actor_count;
    if (parent) {
        join_actor(actor, parent);
        advance(parent);
        parent->family_copy = NULL;
    }
    take_slot(actor);
    PUSH_FRONT(&process->actors, actor);
    return actor;
}

void end_actor(struct actor *actor)
{
    session()->access_count += actor->access_count;
    actor->access_count = 0;
    if (actor->epoch)
        leave_slot(actor);
    session_free(actor->cache, sizeof *actor->cache);
    actor->cache = NULL;
    clock_free(&actor->fenced);
    clock_free(&actor->unfenced);
    actor->ended = true;
}

void join_actor(struct actor *joiner, const struct actor *ended)
{
    clock_join(&joiner->clock, &ended->clock);
    join_family(joiner, ended);
}

const struct actor *actor_in_epoch(uint32_t epoch)
{
    const struct tenancy *tenancy = session()->slots[epoch_slot(epoch)].tenancies;
    while (tenancy && tenancy->first_time > (epoch & LAST_TIME))
        tenancy = tenancy->earlier;
    return tenancy ? tenancy->actor : NULL;
}

static const struct sync *lock_to_show(struct actor *actor, const struct sync *lock)
{
    if (!lock->name)
        return NULL;
    if (!actor->shown_lock || actor->shown_lock->name != lock->name)
        actor->shown_lock = lock;
    return actor->shown_lock;
}

/* Where locks are only shown, a million buckets' locks are one; where they are compared, not. */
uint32_t compute_held_chain(struct actor *actor)
{
    enum detector detector = session()->options.detector;
    bool compared = detector == DETECTOR_PREDICT || detector == DETECTOR_LOCKSET;
    uint32_t chain = 0;
    for (uint32_t i = 0; i < actor->held_count; i++) {
        const struct held *held = &actor->held[i];
        uint32_t lock = block_id_of(compared ? held->sync : lock_to_show(actor, held->sync));
        uint32_t longer = intern_node(actor->cache, chain, held->stack, 2 * lock + held->shared);
        if (!longer && compared)
            session()->gaps |= GAP_ORIGINS;
        chain = longer ? longer : chain;
    }
    actor->held_chain_known = true;
    return actor->held_chain = chain;
}

void *with_room(void *items, uint32_t count, uint32_t *capacity, size_t item_size)
{
    if (count < *capacity)
        return items;
    *capacity = MAX(2 * count, 4);
    void *larger = session_alloc(*capacity * item_size);
    return count ? memcpy(larger, items, count * item_size) : larger;
}
