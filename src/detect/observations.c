#include "detect/observations.h"

#include "detect/origins.h"
#include "detect/regions.h"
#include "support/map.h"

enum { MOST_LOCK_EDGES = 200000, LONGEST_PROBE = 256 };

void (*on_observation)(const struct observation *observation);

struct observation *new_observation(enum observation_kind kind, uint32_t count)
{
    struct observation *observation =
        session_alloc(sizeof *observation + count * sizeof *observation->sites);
    observation->kind = kind;
    observation->count = count;
    return observation;
}

void publish_observation(struct observation *observation)
{
    PUSH_FRONT(&session()->observations, observation);
    if (on_observation)
        on_observation(observation);
}

bool is_new_in_session(uint64_t key)
{
    key = hash_mix(key) | 1;
    for (uint64_t i = 0; i < LONGEST_PROBE; i++) {
        _Atomic uint64_t *place =
            &session()->observed[(key / 2 + i) % COUNT_OF(session()->observed)];
        uint64_t found = atomic_load_explicit(place, memory_order_relaxed);
        if (!found && atomic_compare_exchange_strong(place, &found, key))
            return true;
        if (found == key)
            return false;
    }
    session()->gaps |= GAP_OBSERVATIONS;
    return false;
}

struct observed_site observed_access(const struct actor *actor, uint32_t origin, unsigned kind)
{
    return (struct observed_site){actor, origin, chain_at(origin)->lock, .kind = kind};
}

/* In a library's header, it is the user's call that tells one race from another. */
static uint32_t telling_site(uint32_t stack)
{
    for (uint32_t at = stack; at; at = chain_at(at)->parent)
        for (uint32_t site = chain_at(at)->site; site; site = code_site_at(site)->inlined_at)
            if (!code_site_at(site)->in_library)
                return site;
    return chain_at(stack)->site;
}

static struct observation *about_memory(enum observation_kind kind, uint32_t count,
                                        uint64_t address)
{
    struct observation *observation = new_observation(kind, count);
    observation->global = global_site_at(address);
    observation->allocation = observation->global ? 0 : allocation_origin(address);
    return observation;
}

void observe_race(uint64_t address, struct observed_site later, struct observed_site earlier)
{
    uint32_t a = telling_site(later.stack), b = telling_site(earlier.stack);
    if (!earlier.actor ||
        !is_new_in_session(hash_mix(pair_key(MIN(a, b), MAX(a, b))) + global_site_at(address)))
        return;
    struct observation *race = about_memory(OBSERVED_RACE, 2, address);
    race->sites[0] = later;
    race->sites[1] = earlier;
    publish_observation(race);
}

void observe_race_of_records(struct actor *actor, uint64_t granule, record later, record earlier)
{
    unsigned common = later & earlier & RECORD_BYTES;
    uint32_t global = global_site_at(granule + (unsigned)__builtin_ctz(common));
    uint32_t pair = (uint32_t)(hash_mix(pair_key(record_origin(later), record_origin(earlier)) +
                                        hash_mix(pair_key(common, global))) >>
                               8) |
                    1;
    uint32_t *recent = &actor->recent_races[pair / 2 % RECENT_RACES];
    if (*recent == pair)
        return;
    *recent = pair;
    for (uint32_t byte = 0, last = UINT32_MAX; byte < GRANULE; byte++) {
        if (!(common >> byte & 1) || origin_of_byte(earlier, byte) == last)
            continue;
        last = origin_of_byte(earlier, byte);
        observe_race(granule + byte,
                     observed_access(actor, record_origin(later),
                                     (uint32_t)later & (RECORD_WRITE | RECORD_ATOMIC)),
                     observed_access(actor_in_epoch(record_epoch(earlier)), last,
                                     (uint32_t)earlier & (RECORD_WRITE | RECORD_ATOMIC)));
    }
}

void observe_unsynchronised(const struct actor *actor, uint64_t address, record access)
{
    if (!is_new_in_session(pair_key(UINT32_MAX, telling_site(record_origin(access)))))
        return;
    struct observation *observation = about_memory(OBSERVED_UNSYNCHRONISED, 1, address);
    observation->sites[0] =
        observed_access(actor, record_origin(access), (uint32_t)access & RECORD_WRITE);
    publish_observation(observation);
}

void observe_bad_unlock(struct actor *actor, const struct sync *lock, uint32_t stack)
{
    const struct actor *owner = lock->owner;
    if (!is_new_in_session(pair_key(UINT32_MAX - 1, stack)))
        return;
    struct observation *observation = new_observation(OBSERVED_BAD_UNLOCK, owner ? 2 : 1);
    observation->sites[0] = (struct observed_site){actor, stack, held_chain(actor), .lock = lock};
    if (owner)
        observation->sites[1] =
            (struct observed_site){owner, .lock = lock, .held = lock->owner_stack};
    publish_observation(observation);
}

void note_lock_order(struct actor *actor, const struct sync *wanted, bool shared, uint32_t stack)
{
    if (!actor->family_copy)
        clock_copy(actor->family_copy = SESSION_NEW(struct clock), &actor->family);
    /* A thread's edges from before and after it starts another are ordered differently. */
    uint32_t locks = held_chain(actor), period = block_id_of(actor->family_copy),
             before = session()->node_count;
    uint32_t id = intern_node(actor->cache, locks, period, 2 * block_id_of(wanted) + shared);
    if (!id || session()->lock_edge_count >= MOST_LOCK_EDGES)
        session()->gaps |= GAP_LOCK_ORDER;
    if (id < before || session()->lock_edge_count++ >= MOST_LOCK_EDGES)
        return;
    struct lock_edge *edge = SESSION_NEW(struct lock_edge);
    *edge = (struct lock_edge){.wanting = {actor, stack, locks, WAIT_LOCK, .lock = wanted},
                               actor->family_copy,
                               actor->epoch,
                               shared};
    PUSH_FRONT(&session()->lock_edges, edge);
}
