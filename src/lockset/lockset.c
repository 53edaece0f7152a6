#include "lockset/lockset.h"

#include <string.h>

enum { LONGEST_TRAIL = 12 };

struct locksets *locksets_new(struct values *values)
{
    struct locksets *locksets = ARENA_NEW(values->arena, struct locksets);
    locksets->arena = values->arena;
    locksets->values = values;
    return locksets;
}

lockset_id lockset_of(struct locksets *locksets, const struct held_lock *locks, uint32_t count)
{
    return intern(locksets->arena, &locksets->sets, locks, count * sizeof *locks);
}

lock_vec *lockset_draft(struct locksets *locksets, lockset_id set)
{
    struct lock_list locks = locks_in(locksets, set);
    locksets->draft.count = 0;
    for (uint32_t i = 0; i < locks.count; i++)
        VEC_PUSH(locksets->arena, locksets->draft, locks.items[i]);
    return &locksets->draft;
}

static bool indistinguishable(const struct held_lock *a, const struct held_lock *b)
{
    return a->term == b->term && a->targets == b->targets && a->trail == b->trail &&
           a->slot == b->slot && !((a->flags ^ b->flags) & LOCK_SHARED);
}

lockset_id lockset_commit(struct locksets *locksets)
{
    struct held_lock *locks = locksets->draft.items;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < locksets->draft.count; i++) {
        uint32_t twin = 0;
        while (twin < kept && !indistinguishable(&locks[twin], &locks[i]))
            twin++;
        if (!locks[i].depth)
            continue;
        if (twin == kept)
            locks[kept++] = locks[i];
        else if (locks[twin].flags & LOCK_MAYBE)
            locks[twin] = locks[i];
        else if (!(locks[i].flags & LOCK_MAYBE))
            locks[twin].flags |= LOCK_MANY;
    }
    return lockset_of(locksets, locks, kept);
}

target_id concrete_lock(const struct locksets *locksets, set_id targets)
{
    const struct memory *memory = locksets->values->memory;
    target_id only = set_only(&memory->sets, targets);
    const struct target *target = target_at(memory, only);
    return only && is_exact(target) && is_singleton(locksets->values, target->object) ? only : 0;
}

bool same_lock(const struct locksets *locksets, const struct held_lock *a,
               const struct held_lock *b)
{
    return (a->term && a->term == b->term) ||
           (a->targets == b->targets && concrete_lock(locksets, a->targets));
}

static struct held_lock *find_same(struct locksets *locksets, const struct held_lock *lock)
{
    for (uint32_t i = locksets->draft.count; i-- > 0;)
        if (same_lock(locksets, &locksets->draft.items[i], lock))
            return &locksets->draft.items[i];
    return NULL;
}

static void nest(struct locksets *locksets, struct held_lock *held, const struct held_lock *lock)
{
    bool reads_twice = held->flags & lock->flags & LOCK_SHARED;
    if (!reads_twice && !(lock_types(locksets, lock->targets) & TYPE_RECURSIVE))
        held->flags |= LOCK_RELOCKED;
    /* An upgrade leaves the thread stuck; what follows is judged as the author meant it. */
    held->flags &= lock->flags | ~LOCK_SHARED;
    if (held->depth == DEEPEST_NESTING)
        held->flags |= LOCK_MANY;
    else if (held->kind == LOCK_MUTEX)
        held->depth++;
}

struct lock_change lockset_acquire(struct locksets *locksets, lockset_id set, struct held_lock lock)
{
    lock_vec *draft = lockset_draft(locksets, set);
    struct held_lock *held = find_same(locksets, &lock);
    struct lock_change change = {.outcome = LOCK_ACQUIRED};
    if (held && !(held->flags & LOCK_MAYBE)) {
        change = (struct lock_change){.outcome = LOCK_REACQUIRED, .matched = *held};
        nest(locksets, held, &lock);
    } else {
        if (held)
            held->depth = 0;
        VEC_PUSH(locksets->arena, *draft, lock);
    }
    change.after = lockset_commit(locksets);
    return change;
}

static bool is_choice_of_globals(const struct locksets *locksets, set_id set)
{
    const struct memory *memory = locksets->values->memory;
    struct id_list targets = set_items(&memory->sets, set);
    for (uint32_t i = 0; i < targets.count; i++)
        if (object_of(memory, targets.items[i])->kind != OBJECT_GLOBAL)
            return false;
    return targets.count > 1;
}

/* With no certain match, the oldest lock with the same targets is the one that was meant. */
static struct held_lock *find_alike(struct locksets *locksets, const struct held_lock *lock)
{
    struct held_lock *doubtful = NULL;
    for (uint32_t i = 0; i < locksets->draft.count; i++) {
        struct held_lock *held = &locksets->draft.items[i];
        if (held->targets != lock->targets || is_choice_of_globals(locksets, lock->targets))
            continue;
        if (!(held->flags & LOCK_MAYBE))
            return held;
        doubtful = held;
    }
    return doubtful;
}

static enum lock_outcome doubt_aliases(struct locksets *locksets, const struct held_lock *lock,
                                       struct held_lock *matched)
{
    enum lock_outcome outcome = LOCK_NOT_HELD;
    for (uint32_t i = 0; i < locksets->draft.count; i++) {
        struct held_lock *held = &locksets->draft.items[i];
        if (held->kind != lock->kind ||
            (lock->targets && held->targets &&
             !sets_may_alias(locksets->values->memory, held->targets, lock->targets)))
            continue;
        *matched = *held;
        if (held->depth > 1)
            held->depth--;
        else
            held->flags |= LOCK_MAYBE;
        outcome = LOCK_UNSURE;
    }
    return outcome;
}

/* `lock(p); unlock(p);` releases another lock if the global `p` has changed in between. */
static bool may_be_repointed(const struct locksets *locksets, const struct held_lock *lock)
{
    const struct terms *terms = locksets->values->terms;
    const struct term *term = term_at(terms, lock->term);
    return term->kind == TERM_LOAD && term_at(terms, term->a)->kind == TERM_GLOBAL &&
           lock->targets && lock->trail;
}

struct lock_change lockset_release(struct locksets *locksets, lockset_id set, struct held_lock lock)
{
    lockset_draft(locksets, set);
    struct held_lock *held = find_same(locksets, &lock);
    struct lock_change change = {.outcome = LOCK_RELEASED};
    bool certain = held;
    if (!held && lock.targets)
        held = find_alike(locksets, &lock);
    if (!held) {
        change.outcome = doubt_aliases(locksets, &lock, &change.matched);
    } else {
        change.matched = *held;
        if (held->depth == 1 && (held->flags & LOCK_MANY || may_be_repointed(locksets, held)))
            held->flags |= LOCK_MAYBE;
        else
            held->depth--;
        for (uint32_t i = 0; !certain && i < locksets->draft.count; i++) {
            struct held_lock *other = &locksets->draft.items[i];
            if (concrete_lock(locksets, other->targets) &&
                sets_may_alias(locksets->values->memory, other->targets, lock.targets))
                other->flags |= LOCK_MAYBE;
        }
    }
    change.after = lockset_commit(locksets);
    return change;
}

static bool corresponds(const struct held_lock *a, const struct held_lock *b)
{
    return a->targets == b->targets && a->slot == b->slot;
}

/* The entry of a list that stands for the same lock, by its term if one does. */
static const struct held_lock *counterpart(struct lock_list list, const struct held_lock *lock)
{
    const struct held_lock *found = NULL;
    for (uint32_t i = 0; i < list.count; i++)
        if (corresponds(&list.items[i], lock) &&
            (!found || found->flags & LOCK_MAYBE ||
             (list.items[i].term == lock->term && !(list.items[i].flags & LOCK_MAYBE))))
            found = &list.items[i];
    return found;
}

lockset_id lockset_merge(struct locksets *locksets, lockset_id a, lockset_id b)
{
    if (a == b)
        return a;
    lock_vec *draft = lockset_draft(locksets, a);
    struct lock_list others = locks_in(locksets, b);
    for (uint32_t i = 0; i < draft->count; i++) {
        struct held_lock *held = &draft->items[i];
        const struct held_lock *other = counterpart(others, held);
        held->flags |= other ? other->flags : LOCK_MAYBE;
        if (other && other->term != held->term)
            held->term = 0;
    }
    for (uint32_t i = 0; i < others.count; i++) {
        struct held_lock other = others.items[i];
        other.flags |= LOCK_MAYBE;
        if (!counterpart((struct lock_list){draft->items, draft->count}, &other))
            VEC_PUSH(locksets->arena, *draft, other);
    }
    return lockset_commit(locksets);
}

bool same_certain_locks(const struct locksets *locksets, lockset_id left, lockset_id right)
{
    struct lock_list a = locks_in(locksets, left), b = locks_in(locksets, right);
    for (uint32_t i = 0, j = 0; left != right; i++, j++) {
        while (i < a.count && a.items[i].flags & LOCK_MAYBE)
            i++;
        while (j < b.count && b.items[j].flags & LOCK_MAYBE)
            j++;
        if (i == a.count || j == b.count)
            return i == a.count && j == b.count;
        if (memcmp(&a.items[i], &b.items[j], sizeof *a.items) != 0)
            return false;
    }
    return true;
}

trail_id trail_through(struct locksets *locksets, value_id value, trail_id inner)
{
    /* Recursion must not make trails grow without end. */
    unsigned length = 0;
    for (trail_id at = inner; at; at = trail_at(locksets, at)->inner)
        if (trail_at(locksets, at)->value == value || ++length == LONGEST_TRAIL)
            return at;
    return intern(locksets->arena, &locksets->trails, &(struct trail){value, inner},
                  sizeof(struct trail));
}
