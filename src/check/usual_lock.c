#include "check/usual_lock.h"

#include <string.h>

#include "check/remote.h"
#include "check/sites.h"

enum { MANY_CALLS = 32 };

struct lock_tally {
    struct map lines, held_at, count_of, held_at_write;
    struct usual_lock best;
    uint64_t best_key;
};

static bool is_standing(struct checker *checker, set_id lock, bool mostly_held)
{
    bool pauses = false;
    for (uint32_t i = 0; i < checker->effects.count; i++) {
        struct occurrence effect = checker->effects.items[i];
        thread_id thread = visit_at(checker->threads, effect.visit)->entry.thread;
        set_id taken = subject_of(checker, effect)->targets;
        if (thread_at(checker->threads, thread)->kind != THREAD_CREATED ||
            !sets_may_alias(checker->memory, taken, lock) || is_remote(checker, effect.visit))
            continue;
        if (!map_get(&checker->pauses, pair_key(thread, taken)))
            return false;
        pauses = true;
    }
    return mostly_held || pauses;
}

void find_standing_locks(struct checker *checker)
{
    const struct threads *threads = checker->threads;
    struct map calls_under = {0};
    id_vec held = {0};
    uint32_t calls = 0;
    for (visit_id id = 1; id < threads->visits.count; id++) {
        const struct visit *visit = visit_at(threads, id);
        if (thread_at(threads, visit->entry.thread)->kind != THREAD_MAIN ||
            !lifetimes_at(threads, visit->entry.lifetimes)->live)
            continue;
        calls++;
        struct lock_list locks = locks_in(checker->locksets, visit->inherited);
        for (uint32_t i = 0; i < locks.count; i++)
            if (!(*map_slot(checker->arena, &calls_under, locks.items[i].targets))++)
                VEC_PUSH(checker->arena, held, locks.items[i].targets);
    }
    for (uint32_t i = 0; calls >= MANY_CALLS && i < held.count; i++)
        if (is_standing(checker, held.items[i],
                        4 * map_get(&calls_under, held.items[i]) > 3 * calls))
            map_add(checker->arena, &checker->standing_locks, held.items[i]);
}

static void tally_member(struct checker *checker, struct lock_tally *tally,
                         struct class_member member)
{
    struct occurrence occurrence = member_occurrence(checker, member);
    struct location location = user_location(checker, occurrence);
    uint64_t line = hash_mix((uintptr_t)location.file) ^ location.line;
    tally->best.total += map_add(checker->arena, &tally->lines, line);
    struct lock_list locks = occurrence_locks(checker, occurrence);
    /* Innermost first: of two locks that are held equally often, it is the data's own. */
    for (uint32_t i = locks.count; i-- > 0;) {
        const struct held_lock *lock = &locks.items[i];
        if (lock->flags & LOCK_MAYBE || lock->kind == LOCK_ONCE ||
            map_get(&checker->standing_locks, lock->targets) ||
            sets_may_alias(checker->memory, lock->targets, checker->signalling_semaphores))
            continue;
        const char *name = held_lock_name(checker, occurrence, lock);
        uint64_t key = hash_bytes(name, strlen(name));
        if (access_at(checker, member.access)->kind != ACCESS_READ)
            map_add(checker->arena, &tally->held_at_write, key);
        if (!map_add(checker->arena, &tally->held_at, hash_mix(line) ^ key))
            continue;
        uint32_t count = ++*map_slot(checker->arena, &tally->count_of, key);
        if (count > tally->best.holding) {
            tally->best.holding = count;
            tally->best.name = name;
            tally->best_key = key;
        }
    }
}

struct usual_lock find_usual_lock(struct checker *checker, const uint32_t *extents, size_t count)
{
    struct lock_tally tally = {0};
    for (size_t at = 0; at < count; at++) {
        const struct extent *extent = extent_at(checker, extents[at]);
        for (uint32_t i = 0; i < extent->classes.count; i++) {
            const struct class_entry *entry = &extent->classes.items[i];
            bool quiet =
                thread_at(checker->threads, entry->class.moment.thread)->kind == THREAD_MAIN &&
                !lifetimes_at(checker->threads, entry->class.moment.lifetimes)->live &&
                !entry->class.guards;
            for (uint32_t j = 0;
                 !quiet && !(entry->class.own & OWN_FRESH) && j < entry->members.count; j++)
                tally_member(checker, &tally, entry->members.items[j]);
        }
    }
    tally.best.held_at_write = tally.best.name && map_get(&tally.held_at_write, tally.best_key);
    return tally.best;
}
