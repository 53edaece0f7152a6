#include "check/discipline.h"

#include "check/rules.h"

enum { GUARDED = 1, UNGUARDED = 2, BOTH_WAYS = 3 };
enum { STRONG_MAJORITY = 3 };

struct census {
    struct checker *checker;
    struct extent *extent;
    bool is_foreign, is_one_object, has_own_lock;
    set_id writers_locks; /* targets */
    struct map *sites;    /* value -> the ways in which it runs */
    int64_t counts[BOTH_WAYS + 1];
};

static bool is_counted(const struct checker *checker, const struct access_class *class)
{
    return class->kind != ACCESS_FREE && ceiling_of(checker, class) == LEVEL_LIKELY;
}

/* How a library locks its own variable says nothing about a caller's of the same type. */
static void note_writer(struct census *census, const struct access_class *class)
{
    struct guard_list guards = guards_in(census->checker, class->guards);
    census->has_own_lock |= holds_own_lock(census->checker, class);
    if (census->is_foreign && class->flags & ACCESS_STAND_IN)
        return;
    for (uint32_t i = 0; i < guards.count; i++)
        census->writers_locks = set_union(&census->checker->memory->sets, census->writers_locks,
                                          guards.items[i].targets);
}

/* Around one of many objects, a lock that only readers hold is held for something else. In a
 * caller's object, so may be one that is neither its own nor a global. */
static bool is_meant_for_data(const struct census *census, const struct guard *guard)
{
    struct checker *checker = census->checker;
    if (guard->tie)
        return true;
    if (census->is_foreign && !guard->path && !concrete_lock(checker->locksets, guard->targets))
        return false;
    return census->is_one_object || !guard->targets ||
           sets_may_alias(checker->memory, guard->targets, census->writers_locks);
}

static bool is_guarded(const struct census *census, const struct access_class *class)
{
    struct guard_list guards = guards_in(census->checker, class->guards);
    for (uint32_t i = 0; i < guards.count; i++)
        if (guards.items[i].kind != LOCK_ONCE && !(guards.items[i].flags & LOCK_MAYBE) &&
            is_real_guard(census->checker, &guards.items[i]) &&
            is_meant_for_data(census, &guards.items[i]))
            return true;
    return false;
}

static uint32_t *ways_of(const struct census *census, struct class_member member)
{
    return map_slot(census->checker->arena, census->sites,
                    access_at(census->checker, member.access)->value);
}

static void count_sites(struct census *census, const struct class_entry *entry)
{
    uint32_t way = is_guarded(census, &entry->class) ? GUARDED : UNGUARDED;
    for (uint32_t i = 0; i < entry->members.count; i++) {
        uint32_t *ways = ways_of(census, entry->members.items[i]);
        census->counts[*ways]--;
        *ways |= way;
        census->counts[*ways]++;
    }
}

static void take_census(struct census *census)
{
    struct class_entry *entries = census->extent->classes.items;
    uint32_t count = census->extent->classes.count;
    for (uint32_t i = 0; i < count; i++)
        if (entries[i].class.kind == ACCESS_WRITE && is_counted(census->checker, &entries[i].class))
            note_writer(census, &entries[i].class);
    for (uint32_t i = 0; i < count; i++)
        if (is_counted(census->checker, &entries[i].class))
            count_sites(census, &entries[i]);
    for (uint32_t i = 0; i < count; i++) {
        entries[i].called_both_ways = true;
        for (uint32_t j = 0; j < entries[i].members.count; j++)
            entries[i].called_both_ways &=
                *ways_of(census, entries[i].members.items[j]) == BOTH_WAYS;
    }
}

static enum discipline judge_census(const struct census *census)
{
    int64_t guarded = census->counts[GUARDED],
            others = census->counts[UNGUARDED] + census->counts[BOTH_WAYS];
    if (census->has_own_lock)
        return guarded || census->counts[UNGUARDED] ? NEARLY_ALWAYS_GUARDED : OFTEN_GUARDED;
    if (guarded && guarded >= STRONG_MAJORITY * others)
        return NEARLY_ALWAYS_GUARDED;
    return guarded && 2 * guarded >= others ? OFTEN_GUARDED : SELDOM_GUARDED;
}

enum discipline discipline_of(struct checker *checker, struct extent *extent)
{
    if (extent->discipline)
        return extent->discipline - 1;
    object_id id = target_at(checker->memory, extent->target)->object;
    const struct object *object = object_at(checker->memory, id);
    struct census census = {
        checker, extent,
        .is_foreign = object->kind == OBJECT_WORLD && object->origin == WORLD_FOREIGN,
        .is_one_object = is_singleton(checker->values, id), .sites = &checker->accesses->members};
    map_clear(checker->arena, census.sites);
    take_census(&census);
    extent->discipline = 1 + judge_census(&census);
    return extent->discipline - 1;
}
