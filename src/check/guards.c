#include "check/guards.h"

#include "check/accesses.h"
#include "thread/processes.h"

struct guard_list guards_in(const struct checker *checker, uint32_t guards)
{
    const struct intern_table *table = &checker->accesses->guard_lists;
    return (struct guard_list){interned_data(table, guards),
                               interned_size(table, guards) / sizeof(struct guard)};
}

/* The struct that an address lies in: `p` for `p->items[i]`. */
static bool lies_in(const struct terms *terms, term_id address, term_id base)
{
    term_id at = term_base(terms, address);
    while (at != base && term_at(terms, at)->kind == TERM_INDEX)
        at = term_at(terms, at)->a;
    return base && at == base;
}

/* One step back towards where a pointer comes from; a cursor comes from where its loop starts. */
static term_id reached_from(struct terms *terms, term_id id)
{
    const struct term *term = term_at(terms, id);
    if (term->kind != TERM_OPAQUE)
        return term->kind >= TERM_LOAD ? term->a : 0;
    const struct value *phi = value_at(terms->program, term->a);
    for (uint32_t i = 0; phi->op == OP_PHI && i < phi->number; i++)
        if (phi_value(terms->program, phi, i) < term->a)
            return term_of(terms, phi_value(terms->program, phi, i));
    return 0;
}

static enum tie tie_by_index(struct terms *terms, term_id lock, term_id address)
{
    const struct term *element = term_at(terms, term_base(terms, lock));
    if (element->kind == TERM_LOAD)
        element = term_at(terms, term_base(terms, element->a));
    if (element->kind != TERM_INDEX)
        return TIE_NONE;
    bool direct = true;
    for (term_id id = address; id; id = reached_from(terms, id)) {
        const struct term *at = term_at(terms, id);
        direct &= at->kind > TERM_LOAD;
        if (at->kind == TERM_INDEX && term_base(terms, at->b) == term_base(terms, element->b))
            return at->b != element->b ? TIE_SKEWED : direct ? TIE_INDEX : TIE_NONE;
    }
    return TIE_NONE;
}

static bool is_given_object(const struct checker *checker, term_id id)
{
    const struct term *term =
        term_at(checker->values->terms, term_base(checker->values->terms, id));
    return term->kind == TERM_PARAMETER ||
           (term->kind == TERM_OPAQUE && value_at(checker->program, term->a)->op == OP_CALL);
}

/* `lock(&from->lock); to->balance += ...`, where both may be any of the same objects. */
static bool belongs_to_another(const struct checker *checker, const struct guard *guard,
                               term_id lock, term_id address, const struct target *data)
{
    const struct terms *terms = checker->values->terms;
    struct id_list targets = set_items(&checker->memory->sets, guard->targets);
    int64_t distance = term_offset(terms, lock) - term_offset(terms, address);
    for (uint32_t i = 0;
         is_given_object(checker, lock) && is_given_object(checker, address) && i < targets.count;
         i++) {
        const struct target *target = target_at(checker->memory, targets.items[i]);
        if (target->object == data->object && target->offset - data->offset == distance &&
            term_offset(terms, lock) == target->offset)
            return true;
    }
    return false;
}

/* A walk that locks each node in turn may start at a global. */
static bool is_cursor(const struct terms *terms, term_id id)
{
    const struct term *term = term_at(terms, id);
    return term->kind == TERM_OPAQUE && value_at(terms->program, term->a)->op == OP_PHI;
}

static void tie(const struct checker *checker, struct guard *guard, term_id lock, term_id address,
                const struct target *data)
{
    struct terms *terms = checker->values->terms;
    const struct term *pointer = term_at(terms, lock);
    const struct target *only =
        target_at(checker->memory, concrete_lock(checker->locksets, guard->targets));
    const struct term *element = term_at(terms, term_base(terms, address));
    bool indexed = data->stride && element->kind == TERM_INDEX &&
                   term_base(terms, address) != term_base(terms, lock);
    if (only->object == data->object && is_exact(data)) {
        guard->tie = TIE_EMBEDDED;
        guard->distance = only->offset - data->offset;
    } else if (lies_in(terms, address, term_base(terms, lock)) &&
               (!only->object || is_cursor(terms, term_base(terms, lock)))) {
        guard->tie = TIE_EMBEDDED;
        guard->distance = (int32_t)(term_offset(terms, lock) - term_offset(terms, address));
        guard->flags |= indexed ? GUARD_BY_START : 0;
    } else if (pointer->kind == TERM_LOAD &&
               lies_in(terms, address, term_base(terms, pointer->a)) && !is_closed(terms, lock)) {
        guard->tie = TIE_POINTER;
        guard->distance = (int32_t)(term_offset(terms, pointer->a) - term_offset(terms, address));
    } else {
        guard->tie =
            guard->flags & LOCK_SKEWED || belongs_to_another(checker, guard, lock, address, data)
                ? TIE_SKEWED
                : tie_by_index(terms, lock, address);
    }
}

static void add_covering_locks(struct checker *checker, thread_id id)
{
    struct threads *threads = checker->threads;
    for (thread_id at = id; at && threads->creation_locks; at = thread_at(threads, at)->parent) {
        const struct thread *thread = thread_at(threads, at);
        struct id_list locks = set_items(&checker->memory->sets, thread->covering_locks);
        /* A lock that is still held when the holder ends covers even what outlives its child. */
        bool forever =
            set_has(&threads->sets,
                    lifetimes_at(threads, thread_at(threads, thread->parent)->at_exit)->live, at);
        for (uint32_t i = 0; i < locks.count && (forever || !outlives(threads, id, at)); i++)
            VEC_PUSH(checker->arena, checker->accesses->guard_draft,
                     (struct guard){.targets = set_single(&checker->memory->sets, locks.items[i]),
                                    .holder = thread->parent});
    }
}

/* Of the chains of calls that a merged visit stands for, each may hold some lock. */
static void add_lost_locks(struct checker *checker, const struct visit *visit)
{
    struct lock_list locks = locks_in(checker->locksets, visit->inherited);
    set_id lost = 0;
    for (uint32_t i = 0; visit->merged_locks && i < locks.count; i++)
        if (locks.items[i].flags & LOCK_MAYBE)
            lost = set_union(&checker->memory->sets, lost, locks.items[i].targets);
    if (lost)
        VEC_PUSH(checker->arena, checker->accesses->guard_draft,
                 (struct guard){lost, .flags = LOCK_MAYBE});
}

uint32_t guards_for(struct checker *checker, const struct access *access, visit_id visit,
                    target_id target)
{
    struct access_index *index = checker->accesses;
    struct terms *terms = checker->values->terms;
    const lockset_id sets[] = {visit_at(checker->threads, visit)->inherited,
                               node_at(checker->paths, access->node)->locks};
    index->guard_draft.count = 0;
    for (size_t set = 0; set < COUNT_OF(sets); set++) {
        struct lock_list locks = locks_in(checker->locksets, sets[set]);
        for (uint32_t i = 0; i < locks.count; i++) {
            const struct held_lock *lock = &locks.items[i];
            if (lock->flags & LOCK_MAYBE)
                continue;
            struct guard guard = {lock->targets,
                                  lock->condition,
                                  is_closed(terms, lock->term) ? lock->term : 0,
                                  lock->member,
                                  .flags = lock->flags &
                                           (LOCK_SHARED | LOCK_GROUP | LOCK_SKEWED | LOCK_MANY),
                                  .own = lock->own,
                                  .kind = lock->kind};
            /* These tell locks apart only around one variable; elsewhere they would split classes.
             */
            if (guard.targets &&
                !is_singleton(checker->values, target_at(checker->memory, target)->object))
                guard.path = guard.own = 0;
            /* The call fixed the lock's index but not the data's, though the two probably agree. */
            if (lock->flags & LOCK_CHOSEN && target_at(checker->memory, target)->stride)
                guard.targets =
                    set_single(&checker->memory->sets,
                               target_anywhere(checker->memory,
                                               set_only(&checker->memory->sets, guard.targets)));
            tie(checker, &guard, lock->term, term_of(terms, access->address),
                target_at(checker->memory, target));
            VEC_PUSH(checker->arena, index->guard_draft, guard);
        }
    }
    add_lost_locks(checker, visit_at(checker->threads, visit));
    add_covering_locks(checker, visit_at(checker->threads, visit)->entry.thread);
    return intern(checker->arena, &index->guard_lists, index->guard_draft.items,
                  index->guard_draft.count * sizeof(struct guard));
}

bool holds_own_lock(const struct checker *checker, const struct access_class *class)
{
    struct guard_list guards = guards_in(checker, class->guards);
    for (uint32_t i = 0; i < guards.count; i++)
        if (guards.items[i].tie)
            return true;
    return false;
}

static bool rests_on_racy_flag(struct checker *checker, const struct guard *guard)
{
    const id_vec *flags = &checker->paths->idioms->plain_flags;
    if (!sets_may_alias(checker->memory, guard->condition, checker->threads->distrusted))
        return false;
    for (uint32_t i = 0; i < flags->count; i++)
        if (sets_may_alias(checker->memory, guard->condition, flags->items[i]))
            return true;
    return false;
}

bool is_real_guard(struct checker *checker, const struct guard *guard)
{
    return !(guard->kind == LOCK_SEMAPHORE &&
             sets_may_alias(checker->memory, guard->targets, checker->signalling_semaphores)) &&
           !rests_on_racy_flag(checker, guard);
}

struct side {
    const struct access_class *class;
    const struct target *target;
    const struct guard *guard;
};

/* Two ties lead to one lock if they differ by as much as the two accesses do. */
static bool same_distance(struct side a, struct side b)
{
    int64_t apart = (int64_t)b.target->offset - a.target->offset;
    int64_t stride = MAX(a.target->stride, b.target->stride),
            wanted = (int64_t)a.guard->distance - b.guard->distance;
    if (!stride || apart == wanted)
        return apart == wanted;
    return (apart - wanted) % stride == 0 &&
           (llabs(wanted) < stride || (a.guard->flags | b.guard->flags) & GUARD_BY_START);
}

/* Where an embedded lock is, given that its access is to this object. */
static set_id resolved_targets(struct checker *checker, struct side side)
{
    struct id_list targets = set_items(&checker->memory->sets, side.guard->targets);
    set_id within = 0;
    for (uint32_t i = 0; side.guard->tie == TIE_EMBEDDED && targets.count > 1 && i < targets.count;
         i++)
        if (target_at(checker->memory, targets.items[i])->object == side.target->object)
            within = set_with(&checker->memory->sets, within, targets.items[i]);
    return within ? within : side.guard->targets;
}

static bool has_lock_in(const struct checker *checker, set_id set, object_id object)
{
    struct id_list targets = set_items(&checker->memory->sets, set);
    for (uint32_t i = 0; i < targets.count; i++)
        if (target_at(checker->memory, targets.items[i])->object == object)
            return true;
    return false;
}

/* A lock that is chosen among globals, by something other than the data. */
static bool is_free_choice(struct checker *checker, struct side side)
{
    struct id_list targets = set_items(&checker->memory->sets, side.guard->targets);
    for (uint32_t i = 0; i < targets.count; i++)
        if (object_of(checker->memory, targets.items[i])->kind != OBJECT_GLOBAL ||
            (target_at(checker->memory, targets.items[i])->stride &&
             !(side.class->flags & ACCESS_DIRECT)))
            return false;
    return !side.guard->tie && !(side.guard->flags & LOCK_MANY) &&
           !concrete_lock(checker->locksets, side.guard->targets) &&
           !has_lock_in(checker, side.guard->targets, side.target->object) &&
           !(side.class->flags & ACCESS_AMBIGUOUS);
}

/* Files may each have a layout of their own for one struct. */
static bool same_member(const struct program *program, member_id first, member_id second)
{
    const struct member *a = member_at(program, first), *b = member_at(program, second);
    return a->offset == b->offset &&
           type_at(program, a->owner)->size == type_at(program, b->owner)->size;
}

/* Evidence that two locks which may alias are not one. */
static bool differ(struct checker *checker, struct side a, struct side b)
{
    const unsigned per_thread = OWN_LOCAL | OWN_TICKET | OWN_SLOT;
    if ((a.guard->flags | b.guard->flags) & LOCK_MANY && a.guard->member == b.guard->member)
        return false;
    if (a.guard->member && b.guard->member &&
        !same_member(checker->program, a.guard->member, b.guard->member))
        return true;
    if (a.guard->tie == TIE_SKEWED || b.guard->tie == TIE_SKEWED)
        return a.guard->tie != b.guard->tie;
    bool one_variable =
        is_exact(a.target) && is_exact(b.target) && is_singleton(checker->values, a.target->object);
    bool a_concrete = concrete_lock(checker->locksets, a.guard->targets),
         b_concrete = concrete_lock(checker->locksets, b.guard->targets);
    /* What is written under a lock of its own is not kept by one of many others. */
    bool a_has_own = holds_own_lock(checker, a.class), b_has_own = holds_own_lock(checker, b.class);
    if (a_has_own != b_has_own && (a_has_own ? a : b).class->kind == ACCESS_WRITE &&
        !a.guard->tie && !b.guard->tie && !a_concrete && !b_concrete)
        return true;
    if (!one_variable) {
        /* One lock of an array, held around any element of the data. */
        const struct side *fixed = a_concrete ? &a : &b, *other = a_concrete ? &b : &a;
        target_id array = set_only(&checker->memory->sets, other->guard->targets);
        return a_concrete != b_concrete && target_at(checker->memory, array)->stride &&
               (fixed->target->stride || !is_singleton(checker->values, fixed->target->object)) &&
               fixed->class->flags & ACCESS_VARIABLE_INDEX;
    }
    if (a.guard->path && b.guard->path)
        return a.guard->path != b.guard->path && a.class->flags & b.class->flags & ACCESS_DIRECT;
    if (a.guard->own & b.guard->own & per_thread)
        return true;
    if (a.guard->own & b.guard->own & OWN_ARGUMENT &&
        a.class->moment.thread == b.class->moment.thread &&
        !((a.guard->own | b.guard->own) & OWN_UNPROVED))
        return has_distinct_argument(checker->threads, a.class->moment.thread);
    return is_free_choice(checker, a) || is_free_choice(checker, b);
}

static enum protection compare_guards(struct checker *checker, struct side a, struct side b)
{
    const struct guard *x = a.guard, *y = b.guard;
    thread_id x_holder = x->holder ? x->holder : a.class->moment.thread,
              y_holder = y->holder ? y->holder : b.class->moment.thread;
    if (x->flags & y->flags & LOCK_SHARED || ((x->holder || y->holder) && x_holder == y_holder))
        return UNPROTECTED;
    if ((x->flags | y->flags) & LOCK_MAYBE)
        return sets_may_alias(checker->memory, x->targets, y->targets) ? MAYBE_SAME_LOCK
                                                                       : UNPROTECTED;
    bool tied = x->tie == y->tie && (x->tie == TIE_EMBEDDED || x->tie == TIE_POINTER);
    if (tied && same_distance(a, b))
        return PROTECTED;
    set_id left = resolved_targets(checker, a), right = resolved_targets(checker, b);
    if (left == right && concrete_lock(checker->locksets, left))
        return PROTECTED;
    if (!left || !right)
        return x->path && x->path == y->path ? MAYBE_SAME_LOCK : UNPROTECTED;
    if (!sets_may_alias(checker->memory, left, right) ||
        (tied && x->tie == TIE_EMBEDDED && !((x->flags | y->flags) & GUARD_BY_START) &&
         is_singleton(checker->values, a.target->object)))
        return UNPROTECTED;
    if (x->tie == TIE_INDEX && y->tie == TIE_INDEX && left == right &&
        set_only(&checker->memory->sets, left) &&
        is_singleton(checker->values,
                     target_at(checker->memory, set_only(&checker->memory->sets, left))->object))
        return PROTECTED;
    return differ(checker, a, b) ? UNPROTECTED : MAYBE_SAME_LOCK;
}

enum protection protection_between(struct checker *checker, const struct access_class *a,
                                   target_id a_target, const struct access_class *b,
                                   target_id b_target)
{
    if (!a->guards || !b->guards)
        return UNPROTECTED;
    struct guard_list left = guards_in(checker, a->guards), right = guards_in(checker, b->guards);
    struct side first = {a, .target = target_at(checker->memory, a_target)},
                second = {b, .target = target_at(checker->memory, b_target)};
    enum protection best = UNPROTECTED;
    /* A private lock does not keep another process from shared memory. */
    bool spans = object_of(checker->memory, a_target)->between_processes &&
                 may_span_processes(checker->threads, a->moment.thread, b->moment.thread);
    for (uint32_t i = 0; i < left.count; i++)
        for (uint32_t j = 0; j < right.count; j++) {
            first.guard = &left.items[i];
            second.guard = &right.items[j];
            if (first.guard->targets != second.guard->targets &&
                !(first.guard->tie && second.guard->tie) &&
                !sets_may_alias(checker->memory, first.guard->targets, second.guard->targets))
                continue;
            if (spans && is_process_private(checker->threads, first.guard->targets))
                continue;
            enum protection protection = compare_guards(checker, first, second);
            if (!protection || !is_real_guard(checker, first.guard) ||
                !is_real_guard(checker, second.guard))
                continue;
            if (protection == PROTECTED && (first.guard->condition || second.guard->condition))
                protection = (first.guard->flags | second.guard->flags) & LOCK_GROUP
                                 ? GROUP_LOCK
                                 : CONDITIONAL_LOCK;
            if (protection == PROTECTED)
                return protection;
            best = MAX(best, protection);
        }
    return best;
}
