#include "check/discipline.h"

#include "check/rules.h"

enum { GUARDED = 1, UNGUARDED = 2, BOTH_WAYS = 3 };
enum { STRONG_MAJORITY = 3 };

/* In a caller's object, some other object's lock may be held by chance. */
static bool is_guarded(struct checker *checker, const struct access_class *class, bool foreign)
{
    struct guard_list guards = guards_in(checker, class->guards);
    for (uint32_t i = 0; i < guards.count; i++)
        if (guards.items[i].kind != LOCK_ONCE && !(guards.items[i].flags & LOCK_MAYBE) &&
            is_real_guard(checker, &guards.items[i]) &&
            (!foreign || guards.items[i].tie || guards.items[i].path ||
             concrete_lock(checker->locksets, guards.items[i].targets)))
            return true;
    return false;
}

enum discipline discipline_of(struct checker *checker, struct extent *extent)
{
    if (extent->discipline)
        return extent->discipline - 1;
    struct map *sites = &checker->accesses->members;
    map_clear(checker->arena, sites);
    const struct object *object = object_of(checker->memory, extent->target);
    int64_t counts[BOTH_WAYS + 1] = {0};
    bool has_own_lock = false;
    for (uint32_t i = 0; i < extent->classes.count; i++) {
        const struct class_entry *entry = &extent->classes.items[i];
        if (entry->class.kind == ACCESS_FREE || ceiling_of(checker, &entry->class) < LEVEL_LIKELY)
            continue;
        uint32_t state = is_guarded(checker, &entry->class,
                                    object->kind == OBJECT_WORLD && object->origin == WORLD_FOREIGN)
                             ? GUARDED
                             : UNGUARDED;
        has_own_lock |= entry->class.kind == ACCESS_WRITE && holds_own_lock(checker, &entry->class);
        for (uint32_t j = 0; j < entry->members.count; j++) {
            uint32_t *known = map_slot(checker->arena, sites,
                                       access_at(checker, entry->members.items[j].access)->value);
            counts[*known]--;
            counts[ *known |= state]++;
        }
    }
    int64_t others = counts[UNGUARDED] + counts[BOTH_WAYS];
    bool nearly_always = has_own_lock
                             ? counts[UNGUARDED] || counts[GUARDED]
                             : counts[GUARDED] && counts[GUARDED] >= STRONG_MAJORITY * others;
    bool often = has_own_lock || (counts[GUARDED] && 2 * counts[GUARDED] >= others);
    extent->discipline = 1 + (nearly_always ? NEARLY_ALWAYS_GUARDED
                              : often       ? OFTEN_GUARDED
                                            : SELDOM_GUARDED);
    return extent->discipline - 1;
}
