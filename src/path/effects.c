/* Walks the library calls and atomics that synchronise. */
#include "lockset/semaphore_sets.h"
#include "model/processes.h"
#include "path/walk.h"

struct interval success_interval(const struct model *model, bool succeeded)
{
    if (!succeeded && model->fails_with)
        return EXACTLY(model->fails_with);
    return succeeded == (model->success == SUCCESS_ZERO) ? EXACTLY(0) : NONZERO_INTERVAL;
}

static struct held_lock lock_at(const struct walk *walk, value_id address, enum lock_kind kind)
{
    struct values *values = walk->paths->values;
    struct datum datum = datum_of(&walk->reasoner.evaluation, address);
    struct held_lock lock = {
        .term = term_of(values->terms, address),
        .targets = set_plain(values->memory, datum.targets),
        .trail = trail_through(walk->paths->locksets, walk->at, 0),
        .member = address_member(values->program, address),
        .kind = kind,
        .depth = 1,
        .own = datum.own & ~OWN_FRESH,
    };
    /* These add nothing to a lock that is one known object, and would only split classes. */
    if (concrete_lock(walk->paths->locksets, lock.targets)) {
        lock.own = 0;
        lock.flags |=
            term_at(values->terms, term_base(values->terms, lock.term))->kind == TERM_INDEX
                ? LOCK_CHOSEN
                : 0;
    }
    if (concrete_lock(walk->paths->locksets, lock.targets) && is_closed(values->terms, lock.term))
        lock.term = 0;
    return lock;
}

struct held_lock effect_subject(const struct walk *walk, const struct binding *binding,
                                unsigned position)
{
    struct values *values = walk->paths->values;
    enum effect effect = binding->model->does;
    enum lock_kind kind = effect == EFFECT_SEMAPHORE_WAIT || effect == EFFECT_SEMAPHORE_POST
                              ? LOCK_SEMAPHORE
                          : effect >= EFFECT_ONCE && effect <= EFFECT_ONCE_END ? LOCK_ONCE
                                                                               : LOCK_MUTEX;
    struct held_lock lock = lock_at(
        walk, model_argument(values->program, value_at(values->program, walk->at), position), kind);
    if (binding->model->lock_name)
        lock.targets =
            set_single(&values->memory->sets, global_target(values->pointers, binding->state));
    lock.flags |= effect == EFFECT_READ_LOCK ? LOCK_SHARED : 0;
    return lock;
}

static void go_on(const struct walk *walk, lockset_id locks, struct interval result,
                  struct path_edge edge)
{
    struct path_state state = {locks, walk->state.started,
                               facts_with(&walk->reasoner, walk->state.facts, walk->at, result)};
    continue_at(walk, walk->at + 1, state, edge);
}

static void apply(const struct walk *walk, struct lock_change change, struct interval result,
                  struct path_edge edge)
{
    edge.outcome = change.outcome;
    if (change.outcome == LOCK_NOT_HELD || change.outcome == LOCK_UNSURE)
        note_release(walk, lock_mask(walk->paths->locksets,
                                     edge.effect == EFFECT_CONDITION_WAIT
                                         ? change.matched.targets
                                         : only_lock(walk->paths, edge.subject)->targets));
    edge.matched = change.matched.depth ? lockset_of(walk->paths->locksets, &change.matched, 1) : 0;
    go_on(walk, change.after, result, edge);
}

static void fail_attempt(const struct walk *walk, struct interval result, struct path_edge edge)
{
    edge.failed = true;
    go_on(walk, walk->state.locks, result, edge);
}

static bool holds_slot(const struct walk *walk, uint16_t slot)
{
    struct lock_list held = locks_in(walk->paths->locksets, walk->state.locks);
    for (uint32_t i = 0; i < held.count; i++)
        if (held.items[i].slot == slot && !(held.items[i].flags & LOCK_MAYBE))
            return true;
    return false;
}

/* A lock of the caller's that is released and taken again is still the caller's. */
static struct held_lock as_on_entry(const struct walk *walk, struct held_lock lock)
{
    struct locksets *locksets = walk->paths->locksets;
    struct lock_list entry =
        locks_in(locksets, instance_at(walk->paths, walk->instance)->entry_locks);
    for (uint32_t i = 0; i < entry.count; i++)
        if (entry.items[i].flags == lock.flags && !holds_slot(walk, entry.items[i].slot) &&
            (same_lock(locksets, &entry.items[i], &lock) ||
             sets_may_alias(walk->paths->values->memory, entry.items[i].targets, lock.targets)))
            return entry.items[i];
    return lock;
}

static void acquire(const struct walk *walk, const struct model *model, struct held_lock lock,
                    struct path_edge edge)
{
    struct locksets *locksets = walk->paths->locksets;
    mark_conditional(walk, &lock);
    struct lock_change change =
        lockset_acquire(locksets, walk->state.locks, as_on_entry(walk, lock));
    unsigned types = lock.kind == LOCK_MUTEX && change.outcome == LOCK_REACQUIRED
                         ? lock_types(locksets, lock.targets)
                         : TYPE_RECURSIVE;
    bool reads_twice = lock.flags & change.matched.flags & LOCK_SHARED;
    bool refused = !reads_twice && (model->may_fail ? !(types & (TYPE_RECURSIVE | TYPE_UNKNOWN))
                                                    : types == TYPE_ERROR_CHECKING);
    if (refused && !model->may_fail) {
        change.after = walk->state.locks;
        apply(walk, change, success_interval(model, false), edge);
    } else if (!refused) {
        apply(walk, change, success_interval(model, true), edge);
    }
    if (model->may_fail)
        fail_attempt(walk, success_interval(model, false), edge);
}

void mark_conditional(const struct walk *walk, struct held_lock *lock)
{
    struct paths *paths = walk->paths;
    lock->flags |= paths->idioms->roles[walk->at] == ROLE_SWEEP ? LOCK_MANY : 0;
    value_id load = map_get(&paths->idioms->conditions, walk->at);
    const struct evaluation *evaluation = &walk->reasoner.evaluation;
    if (!load || datum_of(evaluation, load).certainty != ANY_NUMBER)
        return;
    lock->condition = set_plain(paths->values->memory,
                                datum_of(evaluation, value_at(paths->program, load)->a).targets);
    if (map_get(&paths->idioms->reentrant_calls, walk->at))
        return;
    target_id counter = set_only(&paths->values->memory->sets, lock->condition);
    for (const struct write *write = NULL;
         counter && (write = next_write(paths->values, counter, 1, write));)
        if (writes_memory(value_at(paths->program, write->value)) &&
            write_step(paths->idioms, write->value) < 0)
            lock->flags |= LOCK_GROUP | LOCK_SHARED;
}

static void release(const struct walk *walk, struct held_lock lock, struct path_edge edge)
{
    struct lock_change change = lockset_release(walk->paths->locksets, walk->state.locks, lock);
    if (change.outcome == LOCK_NOT_HELD && walk->paths->idioms->roles[walk->at] == ROLE_CONDITIONAL)
        change.outcome = LOCK_UNSURE;
    apply(walk, change, change.outcome == LOCK_RELEASED ? EXACTLY(0) : ANY_INTERVAL, edge);
}

/* The mutex is released and taken again, so the state is as before. */
static void wait_on_condition(const struct walk *walk, const struct binding *binding,
                              struct path_edge edge)
{
    struct held_lock mutex = effect_subject(walk, binding, binding->model->mutex);
    struct lock_change change = lockset_release(walk->paths->locksets, walk->state.locks, mutex);
    if (!change.matched.depth)
        change.matched = mutex;
    change.after = walk->state.locks;
    apply(walk, change, binding->model->may_fail ? ANY_INTERVAL : EXACTLY(0), edge);
}

static void attempt(const struct walk *walk, const struct model *model, struct path_edge edge)
{
    go_on(walk, walk->state.locks, model->may_fail ? success_interval(model, true) : ANY_INTERVAL,
          edge);
    if (model->may_fail)
        fail_attempt(walk, success_interval(model, false), edge);
}

static void use_semaphore(const struct walk *walk, const struct model *model,
                          struct held_lock semaphore, bool excludes, struct path_edge edge)
{
    if (excludes && model->does == EFFECT_SEMAPHORE_WAIT)
        acquire(walk, model, semaphore, edge);
    else if (excludes)
        release(walk, semaphore, edge);
    else if (model->may_fail)
        attempt(walk, model, edge);
    else
        go_on(walk, walk->state.locks, EXACTLY(0), edge);
}

/* Whoever takes all of a semaphore excludes the rest, who then hold it as readers do. */
static bool set_member(const struct walk *walk, struct set_operation operation,
                       struct held_lock *lock)
{
    struct locksets *locksets = walk->paths->locksets;
    int count = initial_count(locksets, operation.targets);
    lock->targets = operation.targets;
    lock->term = lock->own = 0;
    lock->flags = !operation.inverted && abs(operation.amount) < count ? LOCK_SHARED : 0;
    return operation.inverted || count == 1 ||
           (count > 1 && is_taken_whole(locksets, operation.targets, count));
}

/* One edge describes one operation: the last that changes a count. Those before it only take and
 * release locks. */
static void use_semaphore_set(const struct walk *start, struct model model, struct held_lock lock,
                              struct path_edge edge)
{
    struct walk walk = *start;
    struct locksets *locksets = walk.paths->locksets;
    struct set_operation operations[MOST_SET_OPERATIONS];
    uint32_t count =
        model.does == EFFECT_SEMAPHORE_WAIT
            ? set_operations(locksets, walk.reasoner.evaluation.frame, walk.at, operations)
            : 0;
    while (count && !operations[count - 1].amount)
        count--;
    if (!count) {
        go_on(start, walk.state.locks, ANY_INTERVAL, (struct path_edge){.successor = NO_SUCCESSOR});
        return;
    }
    bool may_fail = model.may_fail, excludes = false;
    for (uint32_t i = 0; i < count; i++) {
        may_fail |= operations[i].may_fail && operations[i].amount <= 0;
        excludes = set_member(&walk, operations[i], &lock);
        if (excludes && operations[i].amount && i + 1 < count)
            walk.state.locks = (operations[i].amount < 0 ? lockset_acquire : lockset_release)(
                                   locksets, walk.state.locks, lock)
                                   .after;
    }
    model.does = operations[count - 1].amount < 0 ? EFFECT_SEMAPHORE_WAIT : EFFECT_SEMAPHORE_POST;
    model.may_fail = false;
    edge.effect = model.does;
    edge.may_fail = may_fail;
    edge.subject = lockset_of(locksets, &lock, 1);
    use_semaphore(&walk, &model, lock, excludes, edge);
    if (may_fail)
        fail_attempt(start, EXACTLY(-1), edge);
}

/* A read also returns when the pipe is closed, so it is never taken to wait for ever. */
static void use_pipe(const struct walk *walk, const struct held_lock *pipe, struct path_edge edge)
{
    const struct memory *memory = walk->paths->values->memory;
    struct id_list targets = set_items(&memory->sets, pipe->targets);
    edge.may_fail = true;
    if (!targets.count || !object_of(memory, targets.items[0])->is_pipe)
        edge = (struct path_edge){.successor = NO_SUCCESSOR};
    go_on(walk, walk->state.locks, ANY_INTERVAL, edge);
}

bool polls(const struct program *program, const struct evaluation *evaluation, value_id call,
           const struct model *model)
{
    enum { NO_HANG = 1 };
    struct datum options =
        datum_of(evaluation, model_argument(program, value_at(program, call), model->value));
    return options.certainty == KNOWN_NUMBER && options.number & NO_HANG;
}

/* True if it took the path on. */
static bool walk_ipc(const struct walk *walk, const struct model *model, struct held_lock subject,
                     struct path_edge edge)
{
    struct paths *paths = walk->paths;
    if (is_fork(paths->values->library, value_at(paths->program, walk->at)))
        walk_fork(walk, edge.function);
    else if (model->ipc == IPC_SEMAPHORE_SET)
        use_semaphore_set(walk, *model, subject, edge);
    else if (model->ipc == IPC_PIPE)
        use_pipe(walk, &subject, edge);
    else if (model->does == EFFECT_JOIN_THREAD &&
             polls(paths->program, &walk->reasoner.evaluation, walk->at, model))
        fail_attempt(walk, ANY_INTERVAL, edge);
    else
        return false;
    return true;
}

/* The thread itself starts along an EDGE_SPAWN. A failure matters only to code that looks. */
static void create_thread(const struct walk *walk, const struct model *model, struct path_edge edge)
{
    if (!starts_known_thread(walk))
        go_on(walk, walk->state.locks, ANY_INTERVAL, edge);
    else if (model->may_fail && is_tested(&walk->reasoner, walk->at))
        fail_attempt(walk, success_interval(model, false), edge);
}

void walk_effect(const struct walk *walk, function_id function)
{
    const struct binding *binding = binding_of(walk->paths->values->library, function);
    const struct model *model = binding->model;
    struct held_lock subject = effect_subject(walk, binding, model->object);
    struct path_edge edge = {.kind = EDGE_EFFECT,
                             .effect = model->does,
                             .function = function,
                             .subject = lockset_of(walk->paths->locksets, &subject, 1),
                             .may_fail = model->may_fail,
                             .successor = NO_SUCCESSOR};
    if (model->ipc && walk_ipc(walk, model, subject, edge))
        return;
    switch (model->does) {
    case EFFECT_LOCK:
    case EFFECT_READ_LOCK: {
        struct walk locking = *walk;
        value_id address = model_argument(walk->paths->program,
                                          value_at(walk->paths->program, walk->at), model->object);
        locking.state.facts = assume_followed(&walk->reasoner, walk->state.facts, address);
        acquire(&locking, model, subject, edge);
        break;
    }
    case EFFECT_UNLOCK:
    case EFFECT_ONCE_END:
        release(walk, subject, edge);
        break;
    case EFFECT_ONCE_BEGIN:
        apply(walk, lockset_acquire(walk->paths->locksets, walk->state.locks, subject),
              NONZERO_INTERVAL, edge);
        fail_attempt(walk, EXACTLY(0), edge);
        break;
    case EFFECT_CONDITION_WAIT:
        wait_on_condition(walk, binding, edge);
        break;
    case EFFECT_SEMAPHORE_WAIT:
    case EFFECT_SEMAPHORE_POST:
        use_semaphore(walk, model, subject,
                      initial_count(walk->paths->locksets, subject.targets) == 1, edge);
        break;
    case EFFECT_CREATE_THREAD:
        create_thread(walk, model, edge);
        break;
    case EFFECT_EXIT_THREAD:
        leave(walk, EXIT_THREAD, 0, walk->state, edge);
        break;
    case EFFECT_THROW:
        walk_throw(walk, walk->state, edge);
        break;
    case EFFECT_EXIT_PROCESS:
        /* A child's exec is taken to succeed, or the child would go on into its parent's code. */
        if (model->may_fail && !instance_at(walk->paths, walk->instance)->resumed)
            go_on(walk, walk->state.locks, ANY_INTERVAL,
                  (struct path_edge){.successor = NO_SUCCESSOR});
        break;
    default:
        attempt(walk, model, edge);
    }
}

static facts_id with_outcome(const struct walk *walk, bool taken)
{
    const struct program *program = walk->paths->program;
    const struct value *atomic = value_at(program, walk->at);
    facts_id facts = walk->state.facts;
    if (walk->paths->idioms->roles[walk->at] == ROLE_TRY_ACQUIRE)
        facts = facts_with(&walk->reasoner, facts, walk->at, taken ? EXACTLY(0) : NONZERO_INTERVAL);
    for (value_id id = walk->at + 1; id < block_at(program, atomic->block)->last; id++) {
        const struct value *use = value_at(program, id);
        if (use->op == OP_SWAPPED && use->a == walk->at)
            facts = facts_with(&walk->reasoner, facts, id, EXACTLY(taken));
    }
    return facts;
}

void walk_atomic_lock(const struct walk *walk)
{
    struct locksets *locksets = walk->paths->locksets;
    struct held_lock lock = lock_at(walk, value_at(walk->paths->program, walk->at)->a, LOCK_ATOMIC);
    lock.flags |= walk->paths->idioms->roles[walk->at] == ROLE_TRY_SHARE ? LOCK_SHARED : 0;
    struct path_edge edge = {.kind = EDGE_EFFECT,
                             .effect = EFFECT_UNLOCK,
                             .subject = lockset_of(locksets, &lock, 1),
                             .successor = NO_SUCCESSOR};
    if (walk->paths->idioms->roles[walk->at] == ROLE_RELEASE) {
        apply(walk, lockset_release(locksets, walk->state.locks, lock), ANY_INTERVAL, edge);
        return;
    }
    struct path_state state = walk->state;
    edge.effect = EFFECT_LOCK;
    edge.outcome = LOCK_ACQUIRED;
    edge.may_fail = !loop_of(walk->paths->values->cfg, walk->at);
    state.locks = lockset_acquire(locksets, state.locks, lock).after;
    state.facts = with_outcome(walk, true);
    continue_at(walk, walk->at + 1, state, edge);
    edge.failed = true;
    state.locks = walk->state.locks;
    state.facts = with_outcome(walk, false);
    continue_at(walk, walk->at + 1, state, edge);
}
