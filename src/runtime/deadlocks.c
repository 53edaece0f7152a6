/* Whether threads that are blocked will stay so: they wait for each other in a cycle, or for a
 * lock whose holder has ended, or none is left that could wake the rest. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "runtime/semaphores.h"
#include "support/map.h"
#include "support/vec.h"

/* In patrols. Another thread may yet unlock a mutex that is not its own, so that gets longer. */
enum { SETTLED = 3, LONG_SETTLED = 40, SETTLED_IN_THE_OPEN = 80 };

typedef VEC(struct actor *) actor_vec;

/* The watchdog's own, so that a forked child starts afresh. */
static _Thread_local struct {
    struct arena *arena;
    struct map serial_of, patrols_of; /* by actor */
    unsigned stuck_patrols;
} seen;

static uint32_t patrols_blocked(const struct actor *actor)
{
    enum wait_kind kind = actor->waiting.kind;
    bool same_wait = kind != WAIT_NONE && kind != WAIT_HELD &&
                     map_get(&seen.serial_of, (uintptr_t)actor) == actor->waiting.serial;
    return same_wait ? map_get(&seen.patrols_of, (uintptr_t)actor) : 0;
}

static bool is_dead(const struct process_record *process)
{
    return process != this_process.record && process->id && !is_process_alive(process->id);
}

static bool is_gone(const struct actor *actor)
{
    return actor->ended || actor->process->ended || is_dead(actor->process);
}

static actor_vec list_actors(struct arena *arena)
{
    actor_vec actors = {0};
    for (struct process_record *process = session()->processes; process; process = process->next)
        for (struct actor *actor = process->ended ? NULL : process->actors; actor;
             actor = actor->next) {
            if (actor->ended)
                continue;
            uint32_t patrols = patrols_blocked(actor);
            map_put(seen.arena, &seen.serial_of, (uintptr_t)actor, actor->waiting.serial);
            map_put(seen.arena, &seen.patrols_of, (uintptr_t)actor, patrols + 1);
            VEC_PUSH(arena, actors, actor);
        }
    return actors;
}

static bool is_settled(const struct actor *actor)
{
    return patrols_blocked(actor) > SETTLED;
}

/* The stack with which a blocked thread took a lock, or 0. */
static uint32_t hold_of(const struct actor *actor, const struct sync *lock)
{
    for (uint32_t i = 0; lock && i < actor->held_count; i++)
        if (actor->held[i].sync == lock)
            return actor->held[i].stack;
    return 0;
}

static struct actor *blocker_of(const struct actor *actor, const actor_vec *actors)
{
    const struct waiting *waiting = &actor->waiting;
    if (waiting->kind == WAIT_THREAD)
        return waiting->thread && !waiting->thread->ended ? waiting->thread : NULL;
    if (waiting->kind != WAIT_LOCK || waiting->sync->owner)
        return waiting->kind == WAIT_LOCK ? waiting->sync->owner : NULL;
    for (uint32_t i = 0; !waiting->shared && i < actors->count; i++)
        if (is_settled(actors->items[i]) && hold_of(actors->items[i], waiting->sync))
            return actors->items[i];
    return NULL;
}

static struct observed_site waiting_site(const struct actor *actor)
{
    return (struct observed_site){actor, actor->waiting.stack, actor->waiting.locks,
                                  actor->waiting.kind, .lock = actor->waiting.sync};
}

static bool declare(struct observation *observation)
{
    if (!atomic_exchange(&session()->deadlocked, true))
        publish_observation(observation);
    return true;
}

static bool declare_waits(const actor_vec *stuck)
{
    struct observation *deadlock = new_observation(OBSERVED_DEADLOCK, stuck->count);
    for (uint32_t i = 0; i < stuck->count; i++) {
        const struct actor *before = stuck->items[(i + stuck->count - 1) % stuck->count];
        deadlock->sites[i] = waiting_site(stuck->items[i]);
        deadlock->sites[i].held =
            before->waiting.kind == WAIT_LOCK ? hold_of(stuck->items[i], before->waiting.sync) : 0;
    }
    return declare(deadlock);
}

static bool follow_blockers(struct arena *arena, struct actor *start, const actor_vec *actors,
                            bool all_stuck)
{
    actor_vec chain = {0};
    bool is_certain = all_stuck || patrols_blocked(start) > LONG_SETTLED;
    struct actor *at = start;
    do {
        VEC_PUSH(arena, chain, at);
        at = blocker_of(at, actors);
    } while (at && at != start && !is_gone(at) && is_settled(at) && chain.count <= actors->count);
    if (at == start)
        return (chain.count > 1 || is_certain) && declare_waits(&chain);
    if (!at || !is_gone(at) || chain.count > 1 || !is_certain || start->waiting.kind != WAIT_LOCK)
        return false;
    struct observation *kept = new_observation(OBSERVED_KEPT_LOCK, 2);
    kept->sites[0] = (struct observed_site){at, .lock = start->waiting.sync,
                                            .held = start->waiting.sync->owner_stack};
    kept->sites[1] = waiting_site(start);
    return declare(kept);
}

/* A handler, or a thread that the runtime has not met, could wake the others. Threads that are in
 * each other's way are not waiting to be told to stop. */
static bool may_wake_itself(const struct process_record *process, const actor_vec *actors,
                            bool entangled)
{
    const uint64_t stopping = 1ULL << (SIGINT - 1) | 1ULL << (SIGTERM - 1) | 1ULL << (SIGHUP - 1) |
                              1ULL << (SIGQUIT - 1) | 1ULL << (SIGPIPE - 1) | 1ULL << (SIGCHLD - 1);
    const uint64_t never_waking = 1ULL << (SIGSEGV - 1) | 1ULL << (SIGBUS - 1) |
                                  1ULL << (SIGABRT - 1) | 1ULL << (SIGILL - 1) |
                                  1ULL << (SIGFPE - 1) | 3ULL << 31;
    char path[64], status[4096];
    uint64_t known = 1;
    snprintf(path, sizeof path, "/proc/%d/status", process->id);
    system_read_file(path, status, sizeof status);
    const char *threads = strstr(status, "Threads:"), *caught = strstr(status, "SigCgt:");
    for (uint32_t i = 0; i < actors->count; i++)
        known += actors->items[i]->process == process;
    known += !task_state(process->id, process->id);
    return !threads || !caught || strtoull(strchr(threads, ':') + 1, NULL, 10) > known ||
           strtoull(strchr(caught, ':') + 1, NULL, 16) & ~never_waking &
               ~(entangled ? stopping : 0);
}

/* It has long waited for a semaphore that only watched threads have used. The last to take that
 * has died, or another thread waits for a different one. */
static bool is_starved(const struct actor *actor, const actor_vec *actors)
{
    const struct sync *awaited = actor->waiting.sync;
    const struct actor *taker =
        actor->waiting.kind == WAIT_SEMAPHORE && awaited ? last_taker(awaited) : NULL;
    if (!taker || patrols_blocked(actor) < SETTLED_IN_THE_OPEN)
        return false;
    for (uint32_t i = 0; i < actors->count; i++)
        if (actors->items[i]->waiting.kind == WAIT_SEMAPHORE &&
            actors->items[i]->waiting.sync != awaited)
            return true;
    return is_gone(taker);
}

/* A program that is not watched could post to a semaphore that has a name. A lock that has an owner
 * is that owner's to release. */
static bool may_be_ended_from_outside(const struct actor *actor, const actor_vec *actors)
{
    const struct waiting *waiting = &actor->waiting;
    const struct sync *awaited = waiting->sync;
    return waiting->external && waiting->kind != WAIT_PROCESS &&
           !(waiting->kind == WAIT_LOCK && awaited && awaited->owner) && !is_starved(actor, actors);
}

static bool are_entangled(const actor_vec *actors)
{
    bool any = false;
    for (uint32_t i = 0; i < actors->count; i++) {
        const struct actor *actor = actors->items[i];
        enum wait_kind kind = actor->waiting.kind;
        if (kind == WAIT_SEMAPHORE && !is_starved(actor, actors))
            return false;
        any |= (kind == WAIT_SEMAPHORE || kind == WAIT_LOCK) &&
               patrols_blocked(actor) >= SETTLED_IN_THE_OPEN;
    }
    return any;
}

/* All of this process, if it waits only for itself; else all of the session. */
static actor_vec find_all_stuck(struct arena *arena, const actor_vec *actors)
{
    actor_vec stuck = {0}, none = {0};
    bool crosses = false;
    for (uint32_t i = 0; i < actors->count; i++) {
        const struct actor *actor = actors->items[i];
        if (actor->process == this_process.record && !is_settled(actor))
            return none;
        crosses |= actor->process == this_process.record && actor->waiting.crosses_processes;
    }
    bool entangled = are_entangled(actors);
    for (uint32_t i = actors->count; i-- > 0;) {
        struct actor *actor = actors->items[i];
        if ((!crosses && actor->process != this_process.record) || is_dead(actor->process))
            continue;
        if (!is_settled(actor) || may_be_ended_from_outside(actor, actors) ||
            (!has_tried_in_vain(actor) && task_state(actor->process->id, actor->task) != 'S') ||
            may_wake_itself(actor->process, actors, entangled))
            return none;
        VEC_PUSH(arena, stuck, actor);
    }
    for (uint32_t i = 0; i < stuck.count; i++)
        if (!is_settled(stuck.items[i]))
            return none;
    return stuck;
}

bool look_for_deadlock(void)
{
    if (!seen.arena)
        seen.arena = arena_new();
    struct arena *arena = arena_new();
    actor_vec actors = list_actors(arena), stuck = find_all_stuck(arena, &actors);
    seen.stuck_patrols = stuck.count ? seen.stuck_patrols + 1 : 0;
    bool all_stuck = seen.stuck_patrols > SETTLED, found = false;
    for (uint32_t i = 0; i < actors.count && !found; i++)
        found = actors.items[i]->process == this_process.record && is_settled(actors.items[i]) &&
                follow_blockers(arena, actors.items[i], &actors, all_stuck);
    found = found || (all_stuck && declare_waits(&stuck));
    arena_free(arena);
    return found;
}
