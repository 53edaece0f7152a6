/* Walks a call: into bodies and callbacks, and off into new threads. */
#include "path/trampolines.h"
#include "path/walk.h"

static const struct value *call_of(const struct walk *walk)
{
    return value_at(walk->paths->program, walk->at);
}

static struct callee_list all_callees(const struct walk *walk)
{
    return callees_of(walk->paths->values->pointers, walk->reasoner.evaluation.frame, walk->at);
}

bool callee_applies(const struct paths *paths, const struct evaluation *evaluation, value_id id,
                    struct callee callee)
{
    const struct value *call = value_at(paths->program, id);
    const struct binding *through = binding_of(paths->values->library, callee.through);
    value_id pointer = call->a;
    if (callee.role != CALL_DIRECT) {
        if (!through || through->next || !through->model->function || through->model->by_address)
            return true;
        pointer = model_argument(paths->program, call, through->model->function);
    }
    if (value_at(paths->program, pointer)->op == OP_FUNCTION)
        return true;
    function_id given = callee.role == CALL_DIRECT ? given_routine(paths, evaluation, id) : 0;
    if (given)
        return callee.function == given;
    return may_point_to_function(paths->values->pointers, datum_of(evaluation, pointer).targets,
                                 callee.function);
}

static bool applies(const struct walk *walk, struct callee callee)
{
    return callee_applies(walk->paths, &walk->reasoner.evaluation, walk->at, callee);
}

static struct datum argument_datum(const struct walk *walk, value_id argument, bool refine)
{
    struct datum datum =
        datum_at(walk->paths->values, &walk->reasoner.evaluation, walk->at, argument);
    struct interval known =
        refine ? interval_of(&walk->reasoner, walk->state.facts, argument) : ANY_INTERVAL;
    if (known.low == known.high && known.low == (int32_t)known.low)
        return (struct datum){.certainty = KNOWN_NUMBER, .number = (int32_t)known.low};
    if (!may_be(known, 0) && !datum.targets)
        datum.certainty = NOT_ZERO;
    datum.number = datum.certainty == KNOWN_NUMBER ? datum.number : 0;
    return datum;
}

/* Unknown code is taken to hand back the last pointer that it was given with a callback. */
static unsigned own_handed_back(const struct walk *walk)
{
    const struct program *program = walk->paths->program;
    for (uint32_t i = (uint32_t)call_of(walk)->number; i-- > 0;) {
        value_id id = argument_of(program, call_of(walk), i);
        if (value_at(program, id)->flags & VALUE_POINTER &&
            value_at(program, id)->op != OP_FUNCTION)
            return datum_of(&walk->reasoner.evaluation, id).own & OWN_LOCAL
                       ? OWN_LOCAL | OWN_UNPROVED
                       : 0;
    }
    return 0;
}

/* A worker moves each std::function from its queue into a local, by copies that hide the taking. */
static bool runs_queued_closure(const struct walk *walk, struct callee callee)
{
    const struct paths *paths = walk->paths;
    return !direct_callee(paths->program, call_of(walk)) && loop_of(paths->values->cfg, walk->at) &&
           paths->summaries[walk->reasoner.evaluation.frame].touched_locks &&
           is_closure_handler(paths->program, callee.function);
}

static struct datum *callee_arguments(const struct walk *walk, struct callee callee)
{
    struct paths *paths = walk->paths;
    struct datum *arguments = general_arguments(paths, callee.frame);
    const struct binding *through = binding_of(paths->values->library, callee.through);
    bool refine = walk->state.facts && paths->summaries[callee.frame].touched_locks;
    for (uint32_t i = 0; i < function_at(paths->program, callee.function)->parameter_count; i++) {
        value_id argument = 0;
        if (callee.role == CALL_DIRECT)
            argument = argument_of(paths->program, call_of(walk), i);
        else if (callee.role == CALL_THREAD && i < through->model->passes_count)
            argument = model_argument(paths->program, call_of(walk), through->model->passes[i]);
        else if (callee.role == CALL_BACK && through->model->many &&
                 i < through->model->passes_count)
            arguments[i].own =
                argument_datum(
                    walk, model_argument(paths->program, call_of(walk), through->model->passes[i]),
                    false)
                    .own;
        if (argument)
            arguments[i] = argument_datum(walk, argument, refine && callee.role == CALL_DIRECT);
        if (callee.role == CALL_THREAD) {
            arguments[i].own =
                receives_task(through->model, i) ? OWN_TAKEN | OWN_UNPROVED : OWN_ARGUMENT;
            arguments[i].shift = 0;
            function_id routine = argument && !i
                                      ? stored_routine(paths, &walk->reasoner.evaluation, walk->at,
                                                       argument, callee.function)
                                      : 0;
            if (routine) {
                arguments[i].certainty = NOT_ZERO;
                arguments[i].number = (int32_t)routine;
            }
        }
    }
    if (callee.role == CALL_DIRECT && takes_own_share(walk, callee.function))
        arguments[0].own |= OWN_SLOT | OWN_UNPROVED;
    if (arguments[0].own & OWN_LOCAL && runs_queued_closure(walk, callee))
        arguments[0].own = OWN_TAKEN | OWN_UNPROVED;
    return arguments;
}

static facts_id flags_for(const struct walk *walk, struct callee callee)
{
    unsigned traits = walk->paths->summaries[callee.frame].traits & (FRAME_SPLITS | FRAME_TANGLED);
    return callee.role == CALL_DIRECT && traits == FRAME_SPLITS && walk->paths->budget > 0
               ? walk->borrowed
               : 0;
}

static void go_on(const struct walk *walk, struct path_state state, struct path_edge edge)
{
    edge.successor = NO_SUCCESSOR;
    continue_at(walk, walk->at + 1, state, edge);
}

void walk_throw(const struct walk *walk, struct path_state state, struct path_edge edge)
{
    edge.successor = NO_SUCCESSOR;
    if (call_of(walk)->flags & VALUE_INVOKE)
        follow_successor(walk, 1, state, edge);
    else
        leave(walk, EXIT_THROW, 0, state, edge);
}

/* `if (threaded) lock_wrapper()`. */
static lockset_id with_conditional_locks(const struct walk *walk, lockset_id locks)
{
    struct locksets *locksets = walk->paths->locksets;
    lock_vec *draft = lockset_draft(locksets, locks);
    for (uint32_t i = 0; i < draft->count; i++)
        if (trail_at(locksets, draft->items[i].trail)->value == walk->at)
            mark_conditional(walk, &draft->items[i]);
    return lockset_commit(locksets);
}

static bool calls_unlock(struct paths *paths, function_id function)
{
    struct range range = function_at(paths->program, function)->values;
    for (value_id id = range.first; id < range_end(range); id++)
        if (lock_balance(paths->idioms, value_at(paths->program, id)) < 0)
            return true;
    return false;
}

/* One of an array of locks that has come up through many returns, that nothing names any more, and
 * that the callee releases on other paths, is most likely held on a path that cannot happen. Kept,
 * it would seem to guard all that the thread does next. */
static bool is_stray_stripe(struct paths *paths, const struct held_lock *lock, instance_id callee)
{
    enum { MOST_RETURNS = 3 };
    const struct memory *memory = paths->values->memory;
    if (lock->term || !target_at(memory, set_only(&memory->sets, lock->targets))->stride)
        return false;
    unsigned returns = 0;
    for (trail_id at = lock->trail; at; at = trail_at(paths->locksets, at)->inner)
        returns++;
    return returns > MOST_RETURNS && calls_unlock(paths, instance_function(paths, callee));
}

static lockset_id doubting_stray_stripes(struct paths *paths, const struct path_node *exit)
{
    lock_vec *draft = lockset_draft(paths->locksets, exit->locks);
    bool changed = false;
    for (uint32_t i = 0; i < draft->count; i++)
        if (is_stray_stripe(paths, &draft->items[i], exit->instance)) {
            draft->items[i].flags |= LOCK_MAYBE;
            changed = true;
        }
    return changed ? lockset_commit(paths->locksets) : exit->locks;
}

static void return_from(const struct walk *walk, struct path_edge edge, uint64_t touched,
                        bool repeats)
{
    struct paths *paths = walk->paths;
    struct path_node exit = *node_at(paths, edge.callee_exit);
    struct path_state state = walk->state;
    bool direct =
        edge.role == CALL_DIRECT && !(instance_traits(paths, edge.callee) & FRAME_TANGLED);
    if (direct)
        state.locks = locks_after_call(paths->locksets, state.locks, walk->at, touched,
                                       doubting_stray_stripes(paths, &exit));
    if (paths->idioms->roles[walk->at] == ROLE_CONDITIONAL ||
        paths->idioms->roles[walk->at] == ROLE_SWEEP)
        state.locks = with_conditional_locks(walk, state.locks);
    if (direct && exit.started && !loop_of(paths->values->cfg, walk->at))
        state.started = set_with(&paths->started_sets, state.started, walk->at);
    if (direct && exit.exit == EXIT_RETURN)
        state.facts = facts_after_call(&walk->reasoner, state.facts, walk->at, exit.facts);
    if (exit.exit == EXIT_THREAD)
        leave(walk, EXIT_THREAD, 0, state, edge);
    else if (exit.exit == EXIT_THROW)
        walk_throw(walk, state, edge);
    else
        continue_at(walk, walk->at + !repeats, state, edge);
}

/* The callee as it is with no lock held shows which of the caller's locks it needs to be given. */
static uint64_t released_by(const struct walk *walk, struct callee callee)
{
    struct paths *paths = walk->paths;
    if (!walk->state.locks || callee.role != CALL_DIRECT ||
        !paths->summaries[callee.frame].touched_locks ||
        paths->summaries[callee.frame].traits & FRAME_TANGLED)
        return 0;
    instance_id bare = instance_for(paths, callee.frame, callee_arguments(walk, callee), 0,
                                    flags_for(walk, callee));
    if (paths->summaries[callee.frame].traits & FRAME_RECURSIVE &&
        map_add(paths->arena, &paths->further_edges, pair_key(walk->node, bare)))
        VEC_PUSH(paths->arena, instance_at(paths, bare)->callers, walk->node);
    return instance_at(paths, bare)->released;
}

static void enter(const struct walk *walk, struct callee callee, bool repeats)
{
    struct paths *paths = walk->paths;
    uint64_t touched = released_by(walk, callee);
    struct call_locks locks = locks_into_call(paths->locksets, walk->state.locks,
                                              callee.role == CALL_DIRECT ? walk->at : 0, touched);
    struct path_edge edge = {.kind = EDGE_ENTER,
                             .role = callee.role,
                             .function = callee.through,
                             .effect = effect_of(paths->values->library, callee.through),
                             .successor = NO_SUCCESSOR};
    if (edge.effect == EFFECT_ONCE) {
        const struct binding *once = binding_of(paths->values->library, callee.through);
        struct held_lock control = effect_subject(walk, once, once->model->object);
        control.term = control.trail = 0;
        edge.subject = lockset_of(paths->locksets, &control, 1);
    }
    edge.inherited = lockset_append(paths->locksets, locks.inherited, edge.subject);
    struct datum *arguments = callee_arguments(walk, callee);
    for (uint32_t i = 0; callee.role == CALL_ESCAPED &&
                         i < function_at(paths->program, callee.function)->parameter_count;
         i++)
        arguments[i].own = (uint16_t)own_handed_back(walk);
    edge.callee =
        instance_for(paths, callee.frame, arguments, locks.passed, flags_for(walk, callee));
    if (add_edge(walk, edge))
        VEC_PUSH(paths->arena, instance_at(paths, edge.callee)->callers, walk->node);
    if (callee.role == CALL_DIRECT && !(instance_traits(paths, edge.callee) & FRAME_TANGLED))
        note_release(walk, instance_at(paths, edge.callee)->released);
    resume_after_call(walk, edge.callee);
    edge.kind = EDGE_RETURN;
    edge.inherited = 0;
    for (uint32_t i = 0; i < instance_at(paths, edge.callee)->exits.count; i++) {
        edge.callee_exit = instance_at(paths, edge.callee)->exits.items[i];
        return_from(walk, edge, touched, repeats);
    }
}

static void spawn(const struct walk *walk, struct callee callee)
{
    struct paths *paths = walk->paths;
    struct path_edge edge = {.kind = EDGE_SPAWN, .role = callee.role, .function = callee.through};
    edge.callee = instance_for(paths, callee.frame, callee_arguments(walk, callee), 0, 0);
    struct path_state state = walk->state;
    if (callee.role == CALL_THREAD && edge_model(paths, &edge)->may_fail)
        state.facts = facts_with(&walk->reasoner, state.facts, walk->at,
                                 success_interval(edge_model(paths, &edge), true));
    if (callee.role == CALL_THREAD && !loop_of(paths->values->cfg, walk->at))
        state.started = set_with(&paths->started_sets, state.started, walk->at);
    go_on(walk, state, edge);
}

static bool calls_back_repeatedly(const struct walk *walk, struct callee callee)
{
    enum effect effect = effect_of(walk->paths->values->library, callee.through);
    return callee.role == CALL_BACK && effect == EFFECT_DISPATCH;
}

static bool changes_state(const struct walk *walk, struct callee callee)
{
    if (callee.role == CALL_REGISTERED)
        return !is_dispatched(walk->paths->values->pointers, callee.function);
    if (callee.frame)
        return callee.role == CALL_THREAD ||
               walk->paths->summaries[callee.frame].traits & (FRAME_MATTERS | FRAME_THROWS);
    return effect_of(walk->paths->values->library, callee.function) != EFFECT_NONE;
}

bool is_given_function(const struct paths *paths, const struct evaluation *evaluation, value_id id,
                       function_id function)
{
    const struct value *call = value_at(paths->program, id);
    for (uint32_t i = 0; i < call->number; i++)
        if (is_code_pointer_to(paths->values->pointers,
                               datum_of(evaluation, argument_of(paths->program, call, i)).targets,
                               function))
            return true;
    return false;
}

/* Unknown code is not taken to call what merely lies in a struct that it is given, if the program
 * makes such calls itself. */
static bool may_run_at_once(const struct walk *walk, struct callee callee)
{
    const struct paths *paths = walk->paths;
    return callee.role == CALL_ESCAPED && !binding_of(paths->values->library, callee.through) &&
           (is_given_function(paths, &walk->reasoner.evaluation, walk->at, callee.function) ||
            !is_called_by_program(paths->values->pointers, callee.function));
}

/* True if the callee took the path on. */
static bool walk_callee(const struct walk *walk, struct callee callee)
{
    if (!changes_state(walk, callee))
        return callee.role != CALL_DIRECT;
    if (!callee.frame) {
        walk_effect(walk, callee.function);
        return true;
    }
    if (callee.role == CALL_DIRECT || callee.role == CALL_BACK || may_run_at_once(walk, callee))
        enter(walk, callee, calls_back_repeatedly(walk, callee));
    if (callee.role != CALL_DIRECT && callee.role != CALL_BACK)
        spawn(walk, callee);
    return true;
}

bool starts_known_thread(const struct walk *walk)
{
    struct callee_list callees = all_callees(walk);
    for (uint32_t i = 0; i < callees.count; i++)
        if (callees.items[i].role == CALL_THREAD && applies(walk, callees.items[i]))
            return true;
    return false;
}

bool walk_call(const struct walk *walk)
{
    struct callee_list callees = all_callees(walk);
    bool matters = false, repeats = false, passes = false, modelled = false;
    for (uint32_t i = 0; i < callees.count; i++) {
        modelled |= binding_of(walk->paths->values->library, callees.items[i].function) != NULL;
        if (changes_state(walk, callees.items[i]) && applies(walk, callees.items[i])) {
            matters = true;
            repeats |= calls_back_repeatedly(walk, callees.items[i]);
        }
    }
    bool unwinds = call_of(walk)->flags & VALUE_INVOKE && !(modelled && matters);
    if (!matters && !unwinds)
        return false;
    /* A loop's callbacks return to this call, which must not repeat the code before it. */
    if (repeats && node_at(walk->paths, walk->node)->first != walk->at) {
        continue_at(walk, walk->at, walk->state, (struct path_edge){.successor = NO_SUCCESSOR});
        return true;
    }
    for (uint32_t i = 0; i < callees.count; i++)
        if (applies(walk, callees.items[i]))
            passes |= !walk_callee(walk, callees.items[i]);
    if (passes || !matters)
        go_on(walk, walk->state, (struct path_edge){0});
    if (unwinds)
        follow_successor(
            walk, 1, walk->state,
            (struct path_edge){.successor = NO_SUCCESSOR, .failed = true, .unwinds = true});
    return true;
}
