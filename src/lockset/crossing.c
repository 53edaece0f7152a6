#include "lockset/crossing.h"

/* A callee that could touch more locks than this inherits the older ones. */
enum { MOST_PASSED = 64 };

uint64_t lock_mask(const struct locksets *locksets, set_id set)
{
    const struct memory *memory = locksets->values->memory;
    struct id_list targets = set_items(&memory->sets, set);
    uint64_t mask = set ? 0 : UINT64_MAX;
    for (uint32_t i = 0; i < targets.count; i++) {
        const struct object *object = object_of(memory, targets.items[i]);
        bool in_world = object->kind == OBJECT_WORLD || object->worlds;
        mask |=
            UINT64_C(1) << (in_world ? 0 : 1 + target_at(memory, targets.items[i])->object % 63);
    }
    return mask;
}

static uint32_t argument_renamings(struct locksets *locksets, value_id id,
                                   struct renaming *renamings)
{
    const struct program *program = locksets->values->program;
    struct terms *terms = locksets->values->terms;
    const struct value *call = value_at(program, id);
    uint32_t count = (uint32_t)MIN(call->number, RESULT_PARAMETER);
    for (uint32_t i = 0; i < count; i++) {
        term_id argument = term_of(terms, argument_of(program, call, i));
        term_id parameter = term_parameter(terms, i);
        renamings[i] = (struct renaming){argument, parameter};
    }
    return count;
}

static bool indexes_by(const struct terms *terms, term_id id, term_id index)
{
    const struct term *term = term_at(terms, id);
    return term->kind >= TERM_LOAD &&
           ((term->kind == TERM_INDEX && term->b == index) || indexes_by(terms, term->a, index));
}

static bool is_skewed(const struct terms *terms, term_id lock, const struct renaming *arguments,
                      uint32_t count)
{
    const struct term *element = term_at(terms, term_base(terms, lock));
    if (element->kind != TERM_INDEX || !term_offset(terms, element->b))
        return false;
    for (uint32_t i = 0; i < count; i++)
        if (indexes_by(terms, arguments[i].from, term_base(terms, element->b)))
            return true;
    return false;
}

/* Gives each held lock its slot in the passed set, or 0. */
static struct call_locks split(struct locksets *locksets, struct lock_list held, value_id call,
                               uint64_t touched, uint16_t *slots)
{
    struct terms *terms = locksets->values->terms;
    struct renaming renamings[RESULT_PARAMETER];
    uint32_t count = argument_renamings(locksets, call, renamings);
    lock_vec *inherited = lockset_draft(locksets, 0);
    struct held_lock passed[MOST_PASSED];
    uint16_t passed_count = 0;
    for (uint32_t i = held.count; i-- > 0;) {
        struct held_lock lock = held.items[i];
        lock.flags |= is_skewed(terms, lock.term, renamings, count) ? LOCK_SKEWED : 0;
        lock.term = term_rename(terms, lock.term, renamings, count, true);
        lock.trail = lock.slot = 0;
        lock.depth = 1;
        if (lock.flags & LOCK_MAYBE)
            continue;
        bool passes = passed_count < MOST_PASSED && touched & lock_mask(locksets, lock.targets);
        for (uint16_t j = 0; passes && j < passed_count; j++)
            passes = passed[j].term != lock.term || passed[j].targets != lock.targets;
        if (passes) {
            lock.slot = passed_count + 1;
            slots[passed_count] = (uint16_t)i;
            passed[passed_count++] = lock;
        } else {
            VEC_PUSH(locksets->arena, *inherited, lock);
        }
    }
    return (struct call_locks){lockset_of(locksets, passed, passed_count),
                               lockset_commit(locksets)};
}

struct call_locks locks_into_call(struct locksets *locksets, lockset_id held, value_id call,
                                  uint64_t touched)
{
    uint16_t slots[MOST_PASSED];
    return held ? split(locksets, locks_in(locksets, held), call, touched, slots)
                : (struct call_locks){0};
}

static void apply_to_passed(struct held_lock *held, uint16_t slot, struct lock_list at_exit)
{
    for (uint32_t i = 0; i < at_exit.count; i++)
        if (at_exit.items[i].slot == slot) {
            held->flags |= at_exit.items[i].flags & (LOCK_MAYBE | LOCK_MANY | LOCK_RELOCKED);
            held->depth = (uint8_t)MIN(held->depth + at_exit.items[i].depth - 1, DEEPEST_NESTING);
            return;
        }
    if (held->flags & LOCK_MANY && held->depth == 1)
        held->flags |= LOCK_MAYBE;
    else
        held->depth--;
}

/* A wrapper takes a lock without knowing that its caller holds it. */
static void mark_relocked(struct locksets *locksets, lock_vec *held, struct held_lock *lock)
{
    for (uint32_t i = 0; i < held->count; i++) {
        struct held_lock *earlier = &held->items[i];
        if (earlier->depth && !((earlier->flags | lock->flags) & LOCK_MAYBE) &&
            !(earlier->flags & lock->flags & LOCK_SHARED) && lock->kind == LOCK_MUTEX &&
            earlier->trail != lock->trail && same_lock(locksets, earlier, lock) &&
            !(lock_types(locksets, lock->targets) & TYPE_RECURSIVE)) {
            earlier->flags |= LOCK_RELOCKED;
            lock->flags |= LOCK_RELOCKED;
        }
    }
}

lockset_id locks_after_call(struct locksets *locksets, lockset_id held, value_id call,
                            uint64_t touched, lockset_id at_exit)
{
    if (!touched && !at_exit)
        return held;
    struct terms *terms = locksets->values->terms;
    uint16_t slots[MOST_PASSED];
    struct call_locks entry = split(locksets, locks_in(locksets, held), call, touched, slots);
    if (entry.passed == at_exit)
        return held;
    struct lock_list left = locks_in(locksets, at_exit);
    lock_vec *draft = lockset_draft(locksets, held);
    for (uint32_t i = 0; i < locks_in(locksets, entry.passed).count; i++)
        apply_to_passed(&draft->items[slots[i]], (uint16_t)(i + 1), left);
    for (uint32_t i = 0; i < left.count; i++) {
        struct held_lock lock = left.items[i];
        if (lock.slot)
            continue;
        lock.term = term_in_caller(terms, lock.term, call);
        lock.trail = trail_through(locksets, call, lock.trail);
        mark_relocked(locksets, draft, &lock);
        VEC_PUSH(locksets->arena, *draft, lock);
    }
    return lockset_commit(locksets);
}

static int compare_slots(const void *left, const void *right)
{
    const struct held_lock *a = left, *b = right;
    /* Locks of the function's own go last, in a fixed order. */
    return a->slot != b->slot ? THREE_WAY((uint16_t)(a->slot - 1), (uint16_t)(b->slot - 1))
                              : THREE_WAY(a->trail, b->trail);
}

lockset_id locks_at_exit(struct locksets *locksets, lockset_id held, value_id result)
{
    struct terms *terms = locksets->values->terms;
    struct renaming returned = {term_of(terms, result), term_parameter(terms, RESULT_PARAMETER)};
    lock_vec *draft = lockset_draft(locksets, held);
    for (uint32_t i = 0; i < draft->count; i++) {
        struct held_lock *lock = &draft->items[i];
        if (lock->slot)
            continue;
        if (lock->flags & LOCK_MAYBE)
            lock->depth = 0;
        if (result && term_at(terms, lock->term)->latest)
            lock->term = term_rename(terms, lock->term, &returned, 1, false);
        if (term_at(terms, lock->term)->latest)
            lock->term = 0;
    }
    VEC_SORT(*draft, compare_slots);
    return lockset_commit(locksets);
}

/* A phi takes over the name of a value that it outlives: at a loop's head, or after the arm that
 * made the value. */
static uint32_t phi_renamings(struct locksets *locksets, block_id from, block_id to,
                              struct renaming *renamings, uint32_t room)
{
    const struct cfg *cfg = locksets->values->cfg;
    const struct program *program = cfg->program;
    struct terms *terms = locksets->values->terms;
    uint32_t count = 0;
    for (value_id id = block_at(program, to)->first; value_at(program, id)->op == OP_PHI; id++) {
        const struct value *phi = value_at(program, id);
        for (uint32_t i = 0; i < phi->number && count < room; i++) {
            const struct value *incoming = value_at(program, phi_value(program, phi, i));
            bool replaces = cfg->blocks[to].loop == to || !dominates(cfg, incoming->block, to) ||
                            terminator_of(program, to)->a == id;
            if (phi_block(program, phi, i) == from && replaces && incoming->op > OP_FUNCTION &&
                (phi->flags & VALUE_POINTER || incoming->op != OP_BINARY))
                renamings[count++] = (struct renaming){term_of(terms, phi_value(program, phi, i)),
                                                       term_of(terms, id)};
        }
    }
    return count;
}

static bool unlocks(const struct values *values, function_id function, term_id lock)
{
    struct range range = function_at(values->program, function)->values;
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *call = value_at(values->program, id);
        if (call->op == OP_CALL && call_effect(values, call) == EFFECT_UNLOCK &&
            term_of(values->terms, argument_of(values->program, call, 0)) == lock)
            return true;
    }
    return false;
}

/* A global's lock has no term. A walk that goes hand over hand from there knows it by its cursor.
 */
static lockset_id named_by_cursor(struct locksets *locksets, lockset_id held, block_id from,
                                  block_id header)
{
    struct values *values = locksets->values;
    const struct program *program = values->program;
    struct lock_list locks = locks_in(locksets, held);
    const struct target *newest =
        target_at(values->memory, concrete_lock(locksets, locks.items[locks.count - 1].targets));
    const struct object *home = object_at(values->memory, newest->object);
    for (value_id id = block_at(program, header)->first;
         newest->object && home->kind == OBJECT_GLOBAL && value_at(program, id)->op == OP_PHI; id++)
        for (uint32_t i = 0; i < value_at(program, id)->number; i++) {
            const struct value *start =
                value_at(program, phi_value(program, value_at(program, id), i));
            if (phi_block(program, value_at(program, id), i) != from || start->op != OP_GLOBAL ||
                start->c != home->origin)
                continue;
            term_id name = term_plus(values->terms, term_of(values->terms, id), newest->offset);
            if (!unlocks(values, block_at(program, header)->function, name))
                continue;
            lockset_draft(locksets, held)->items[locks.count - 1].term = name;
            return lockset_commit(locksets);
        }
    return held;
}

lockset_id locks_along_edge(struct locksets *locksets, lockset_id held, block_id from, block_id to)
{
    enum { MOST_PHIS = 16 };
    if (!held)
        return 0;
    struct terms *terms = locksets->values->terms;
    if (to > from && locksets->values->cfg->blocks[to].loop == to)
        held = named_by_cursor(locksets, held, from, to);
    struct renaming renamings[MOST_PHIS];
    uint32_t count = phi_renamings(locksets, from, to, renamings, MOST_PHIS);
    if (!count && to > from)
        return held;
    value_id round_start = block_at(locksets->values->program, to)->first;
    lock_vec *draft = lockset_draft(locksets, held);
    for (uint32_t i = 0; i < draft->count; i++) {
        struct held_lock *lock = &draft->items[i];
        term_id renamed =
            lock->slot ? lock->term : term_rename(terms, lock->term, renamings, count, false);
        bool from_last_round =
            to <= from && renamed == lock->term && term_at(terms, renamed)->latest >= round_start;
        lock->term = from_last_round ? 0 : renamed;
    }
    return lockset_commit(locksets);
}

static bool loads_from(const struct terms *terms, term_id id, term_id address)
{
    const struct term *term = term_at(terms, id);
    return term->kind >= TERM_LOAD &&
           ((term->kind == TERM_LOAD && term->a == address) ||
            loads_from(terms, term->a, address) || loads_from(terms, term->b, address));
}

lockset_id locks_after_store(struct locksets *locksets, lockset_id held, value_id address)
{
    struct terms *terms = locksets->values->terms;
    struct lock_list locks = locks_in(locksets, held);
    for (uint32_t i = 0; i < locks.count; i++)
        if (loads_from(terms, locks.items[i].term, term_of(terms, address))) {
            lockset_draft(locksets, held)->items[i].term = 0;
            return locks_after_store(locksets, lockset_commit(locksets), address);
        }
    return held;
}

lockset_id lockset_append(struct locksets *locksets, lockset_id a, lockset_id b)
{
    if (!a || !b)
        return a | b;
    struct lock_list more = locks_in(locksets, b);
    lock_vec *draft = lockset_draft(locksets, a);
    for (uint32_t i = 0; i < more.count; i++)
        VEC_PUSH(locksets->arena, *draft, more.items[i]);
    return lockset_commit(locksets);
}
