#include "check/discipline.h"

#include "check/rules.h"

enum { GUARDED = 1, UNGUARDED = 2, BOTH_WAYS = 3 };
enum { STRONG_MAJORITY = 3 };

struct census {
    struct checker *checker;
    struct extent *extent;
    bool is_foreign, is_one_object, has_own_lock;
    member_id own_lock;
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
    for (uint32_t i = 0; i < guards.count; i++) {
        census->writers_locks = set_union(&census->checker->memory->sets, census->writers_locks,
                                          guards.items[i].targets);
        if (guards.items[i].tie && guards.items[i].member)
            census->own_lock = guards.items[i].member;
    }
}

/* Around one of many objects, a lock that only readers hold is held for something else. So is any
 * other lock if the object has its own, and in a caller's object any that is not a global. */
static bool is_meant_for_data(const struct census *census, const struct guard *guard)
{
    struct checker *checker = census->checker;
    if (guard->tie)
        return true;
    if (census->own_lock)
        return guard->member == census->own_lock;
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

/* Whether most calls of a function hold a lock of the struct that it touches. */
static bool is_mostly_called_locked(const struct census *census, const struct access *access)
{
    struct checker *checker = census->checker;
    const id_vec *calls = &checker->values->calls_to[function_of(checker->program, access->value)];
    type_id owner = member_at(checker->program, access->member)->owner;
    uint32_t locked = 0;
    for (uint32_t i = 0; access->member && i < calls->count; i++)
        locked += map_get(&checker->accesses->locked_calls, pair_key(calls->items[i], owner));
    return 2 * locked > calls->count;
}

void find_locked_calls(struct checker *checker)
{
    for (path_node_id id = 1; id < checker->paths->nodes.count; id++) {
        const struct path_node *node = node_at(checker->paths, id);
        struct lock_list locks = locks_in(checker->locksets, node->locks);
        for (uint32_t i = 0; i < locks.count; i++)
            if (locks.items[i].member)
                map_add(checker->arena, &checker->accesses->locked_calls,
                        pair_key(node->last,
                                 member_at(checker->program, locks.items[i].member)->owner));
    }
}

static bool serves_two_kinds(const struct census *census, struct class_member member)
{
    return *ways_of(census, member) == BOTH_WAYS &&
           !is_mostly_called_locked(census, access_at(census->checker, member.access));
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
            entries[i].called_both_ways &= serves_two_kinds(census, entries[i].members.items[j]);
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
