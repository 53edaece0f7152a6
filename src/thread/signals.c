/* What a thread has signalled and waited for. An instance's effect does not depend on its caller,
 * so each is solved once, counting from its entry, and composed with the caller's state. */
#include "thread/passes.h"

/* Counts of barriers from WRAP_START on repeat every WRAP_PERIOD, which keeps the phases of a loop
 * with 1, 2, 3, 4 or 6 barriers apart. */
enum { WRAP_START = 6, WRAP_PERIOD = 12, PHASE_COUNT = WRAP_START + WRAP_PERIOD };

static signals_id state_id(struct threads *threads, struct signals state)
{
    return intern(threads->arena, &threads->signal_states, &state, sizeof state);
}

signals_id no_signals(struct threads *threads)
{
    return state_id(threads, (struct signals){.phases = 1});
}

token_id token_for(struct threads *threads, enum token_kind kind, set_id targets,
                   enum polarity polarity)
{
    struct token token = {kind, targets, .polarity = polarity};
    return intern(threads->arena, &threads->tokens, &token, sizeof token);
}

/* `stage = READY` does not end a wait for DONE. */
static token_id flag_token(struct threads *threads, set_id targets, enum polarity polarity,
                           int32_t state)
{
    target_id flag = set_only(&threads->values->memory->sets, targets);
    struct token token = {TOKEN_FLAG, targets, .polarity = polarity};
    if (polarity == TO_NONZERO && map_get(&threads->paths->idioms->state_variables, flag))
        token.state = state;
    return intern(threads->arena, &threads->tokens, &token, sizeof token);
}

static int32_t stored_state(const struct threads *threads, const struct path_node *node)
{
    const struct value *write = value_at(threads->program, node->last);
    struct datum stored =
        datum_of(&instance_at(threads->paths, node->instance)->evaluation, write->b);
    return write->op == OP_STORE && stored.certainty == KNOWN_NUMBER ? stored.number : 0;
}

signals_id signals_merge(struct threads *threads, signals_id left, signals_id right)
{
    if (left == right || !left || !right)
        return left | right;
    uint32_t *known = map_slot(threads->arena, &threads->merged_signals, pair_key(left, right));
    if (*known)
        return *known;
    const struct signals *a = signals_at(threads, left), *b = signals_at(threads, right);
    struct set_table *sets = &threads->sets;
    return *known = state_id(
               threads,
               (struct signals){set_intersect(sets, a->passed, b->passed),
                                set_union(sets, a->may_signalled, b->may_signalled),
                                set_intersect(sets, a->must_signalled, b->must_signalled),
                                set_intersect(sets, a->cleared, b->cleared), a->waited | b->waited,
                                a->installed | b->installed, a->phases | b->phases,
                                set_union(sets, a->may_waited, b->may_waited)});
}

static uint32_t add_phases(uint32_t a, uint32_t b)
{
    uint64_t sum = 0;
    for (unsigned n = 0; b >> n; n++)
        sum |= b >> n & 1 ? (uint64_t)a << n : 0;
    while (sum >> PHASE_COUNT)
        sum = (sum & ((1U << PHASE_COUNT) - 1)) | (sum >> PHASE_COUNT) << WRAP_START;
    return (uint32_t)sum;
}

signals_id signals_compose(struct threads *threads, signals_id outer, signals_id inner)
{
    /* `no_signals` is the first state that is made. */
    if (outer <= 1 || inner <= 1)
        return outer && inner ? MAX(outer, inner) : 0;
    signals_id known = map_get(&threads->composed, pair_key(outer, inner));
    if (known)
        return known;
    const struct signals *a = signals_at(threads, outer), *b = signals_at(threads, inner);
    struct set_table *sets = &threads->sets;
    set_id still_certain = b->waited ? 0 : set_subtract(sets, a->must_signalled, b->cleared);
    known = state_id(
        threads, (struct signals){set_union(sets, a->passed, b->passed),
                                  set_union(sets, set_subtract(sets, a->may_signalled, b->cleared),
                                            b->may_signalled),
                                  set_union(sets, still_certain, b->must_signalled),
                                  set_union(sets, a->cleared, b->cleared), a->waited | b->waited,
                                  a->installed | b->installed, add_phases(a->phases, b->phases),
                                  set_union(sets, a->may_waited, b->may_waited)});
    map_put(threads->arena, &threads->composed, pair_key(outer, inner), known);
    return known;
}

signals_id signals_so_far(struct threads *threads, signals_id id)
{
    struct signals state = *signals_at(threads, id);
    if (!state.cleared && !state.waited)
        return id;
    VEC_EXTEND(threads->arena, threads->so_far, id + 1);
    state.cleared = state.waited = 0;
    if (!threads->so_far.items[id])
        threads->so_far.items[id] = state_id(threads, state);
    return threads->so_far.items[id];
}

/* A block is a wait that sleeps until it is over. */
enum step { STEP_BLOCK, STEP_WAIT, STEP_PASS, STEP_SIGNAL, STEP_CLEAR };

static signals_id then(struct threads *threads, signals_id state, enum step step, token_id token)
{
    set_id one = set_single(&threads->sets, token);
    struct signals effect = {
        .phases = 1, .waited = step <= STEP_WAIT, .may_waited = step == STEP_BLOCK ? one : 0};
    if (step == STEP_SIGNAL)
        effect.may_signalled = effect.must_signalled = one;
    else if (step == STEP_CLEAR)
        effect.cleared = one;
    else
        effect.passed = one;

    return signals_compose(threads, state, state_id(threads, effect));
}

static signals_id then_if_any(struct threads *threads, signals_id state, enum step step,
                              token_id token)
{
    return token ? then(threads, state, step, token) : state;
}

static signals_id next_phase(struct threads *threads, signals_id state)
{
    return signals_compose(threads, state, state_id(threads, (struct signals){.phases = 2}));
}

static signals_id end_turns(struct threads *threads, signals_id state)
{
    for (enum token_kind kind = TOKEN_TURN; kind <= TOKEN_READING_TURN; kind++)
        state = then(threads, state, STEP_CLEAR, token_for(threads, kind, 0, 0));
    return state;
}

set_id address_targets(struct threads *threads, instance_id instance, value_id access)
{
    struct values *values = threads->values;
    value_id address = value_at(threads->program, access)->a;
    bool here =
        function_of(threads->program, access) == instance_function(threads->paths, instance);
    return set_plain(
        values->memory,
        here ? datum_of(&instance_at(threads->paths, instance)->evaluation, address).targets
             : any_targets(values, address));
}

uint32_t signalled_by(struct threads *threads, path_node_id id, const struct path_edge *edge,
                      token_id tokens[2])
{
    struct paths *paths = threads->paths;
    const struct path_node *node = node_at(paths, id);
    uint32_t count = 0;
    if (edge->effect == EFFECT_SEMAPHORE_POST && edge->outcome != LOCK_RELEASED) {
        tokens[count++] =
            token_for(threads, TOKEN_SEMAPHORE, only_lock(paths, edge->subject)->targets, 0);
    } else if (paths->idioms->roles[node->last] == ROLE_SIGNAL) {
        for (enum polarity polarity = TO_ZERO; polarity <= TO_NONZERO; polarity++)
            if (write_polarity(paths->idioms, node->last) & polarity)
                tokens[count++] =
                    flag_token(threads, address_targets(threads, node->instance, node->last),
                               polarity, stored_state(threads, node));
    }
    return count;
}

set_id concrete_locks(struct threads *threads, lockset_id set)
{
    struct lock_list locks = locks_in(threads->paths->locksets, set);
    set_id targets = 0;
    for (uint32_t i = 0; i < locks.count; i++)
        if (!(locks.items[i].flags & (LOCK_MAYBE | LOCK_SHARED)) &&
            concrete_lock(threads->paths->locksets, locks.items[i].targets))
            targets = set_union(&threads->values->memory->sets, targets, locks.items[i].targets);
    return targets;
}

/* A lock that is held while a thread starts is a gate that the thread cannot pass until then. */
static signals_id apply_gates(struct threads *threads, path_node_id node,
                              const struct path_edge *edge, signals_id state)
{
    struct paths *paths = threads->paths;
    struct set_table *sets = &threads->values->memory->sets;
    set_id before = concrete_locks(threads, node_at(paths, node)->locks);
    set_id after = concrete_locks(threads, node_at(paths, edge->to)->locks);
    if (edge->effect == EFFECT_CONDITION_WAIT)
        after = set_subtract(sets, after, only_lock(paths, edge->matched)->targets);
    struct id_list gates = set_items(
        sets, set_intersect(sets, threads->creation_locks, set_union(sets, before, after)));
    for (uint32_t i = 0; i < gates.count; i++) {
        token_id token = token_for(threads, TOKEN_LOCK, set_single(sets, gates.items[i]), 0);
        if (!set_has(sets, after, gates.items[i]))
            state = then(threads, state, STEP_SIGNAL, token);
        else if (!set_has(sets, before, gates.items[i]))
            state = then(threads, state, STEP_PASS, token);
        else if (edge->kind == EDGE_SPAWN)
            state = then(threads, state, STEP_CLEAR, token);
    }
    return state;
}

static bool ends_batch(struct threads *threads, const struct path_node *node, uint32_t successor)
{
    const struct cfg *cfg = threads->values->cfg;
    block_id block = value_at(threads->program, node->last)->block,
             header = cfg->blocks[block].loop;
    struct counted_loop loop;
    return header &&
           !in_loop(cfg, successors_of(threads->program, block).items[successor], header) &&
           describe_loop(cfg, header, &loop) &&
           hands_elements_out(threads->values->ownership, loop.counter);
}

static signals_id apply_branch(struct threads *threads, path_node_id id, uint32_t successor,
                               signals_id state)
{
    const struct path_node *node = node_at(threads->paths, id);
    set_id skipped = skipped_joins(threads, id, successor);
    if (skipped)
        state = then(threads, state, STEP_PASS, token_for(threads, TOKEN_JOIN, skipped, TO_EITHER));
    state = then_if_any(threads, state, STEP_PASS, waits_counted(threads, id, successor));
    state = then_if_any(threads, state, STEP_PASS, unit_taken(threads, id, successor));
    if (ends_batch(threads, node, successor))
        state = then(threads, state, STEP_SIGNAL, token_for(threads, TOKEN_BATCH_SENT, 0, 0));
    state = then_if_any(threads, state, STEP_PASS, election_won(threads, id, successor));
    state = then_if_any(threads, state, STEP_SIGNAL, turn_begun(threads, id, successor));
    const struct awaited_flag *implied =
        implied_flag_at(threads->paths->idioms, node->last, successor);
    if (implied)
        state = then(threads, state, STEP_PASS,
                     flag_token(threads, address_targets(threads, node->instance, implied->load),
                                implied->polarity, implied->state));
    const struct flag_test *test = flag_test_at(threads->paths->idioms, node->last);
    if (!test)
        return state;
    set_id flag = address_targets(threads, node->instance, test->load);
    if (claims_busy_flag(threads, id, successor)) {
        token_id busy = token_for(threads, TOKEN_BUSY, flag, 0);
        state = then(threads, then(threads, state, STEP_PASS, busy), STEP_SIGNAL, busy);
    }
    if (test->denied[successor])
        return then(threads, state, STEP_CLEAR,
                    token_for(threads, TOKEN_FLAG, flag, test->denied[successor]));
    if (!test->observed[successor])
        return state;
    block_id loop = loop_of(threads->values->cfg, node->last);
    bool blocks = map_get(&threads->paths->idioms->waiting_loops, loop) ||
                  (loop && value_at(threads->program, test->load)->flags & VALUE_ATOMIC);
    return then(threads, state, blocks ? STEP_BLOCK : STEP_WAIT,
                test->own_decrement
                    ? token_for(threads, TOKEN_LAST_REFERENCE, flag, test->observed[successor])
                    : flag_token(threads, flag, test->observed[successor], test->state));
}

static signals_id apply_effect(struct threads *threads, path_node_id node,
                               const struct path_edge *edge, signals_id state)
{
    set_id subject = only_lock(threads->paths, edge->subject)->targets;
    if (edge->failed && edge->effect != EFFECT_ONCE_BEGIN)
        return state;
    switch (edge->effect) {
    case EFFECT_SEMAPHORE_WAIT:
        return then(threads, state, edge->outcome ? STEP_WAIT : STEP_BLOCK,
                    token_for(threads, TOKEN_SEMAPHORE, subject, 0));
    case EFFECT_CONDITION_SIGNAL:
        return end_turns(threads, state);
    case EFFECT_BARRIER_WAIT:
        return next_phase(threads, state);
    case EFFECT_JOIN_THREAD:
        return then(threads, state, STEP_PASS,
                    token_for(threads, TOKEN_JOIN,
                              joined_handles(threads, node, edge_model(threads->paths, edge)), 0));
    case EFFECT_ONCE_BEGIN:
    case EFFECT_ONCE_END:
    case EFFECT_ONCE:
        if (edge->effect == EFFECT_ONCE_BEGIN && !edge->failed)
            return state;
        /* As a flag, because that is how C++ tests a guard variable inline. */
        return then(threads, state, STEP_PASS, token_for(threads, TOKEN_FLAG, subject, TO_NONZERO));
    default:
        return state;
    }
}

static uint32_t transfer(void *context, path_node_id node, const struct path_edge *edge,
                         uint32_t state)
{
    struct threads *threads = context;
    if (edge->kind == EDGE_RETURN) {
        const signals_id *callee = instance_signals(threads, edge->callee, false);
        signals_id at_exit = callee ? callee[node_at(threads->paths, edge->callee_exit)->index] : 0;
        /* Within recursion the exit may not be solved yet. */
        state = at_exit ? signals_compose(threads, state, at_exit) : state;
        if (map_get(&threads->paths->idioms->barrier_functions,
                    instance_function(threads->paths, edge->callee)))
            state = next_phase(threads, state);
    }
    if (edge->kind == EDGE_FLOW && edge->successor != NO_SUCCESSOR)
        state = apply_branch(threads, node, edge->successor, state);
    else if (edge->kind == EDGE_SPAWN && edge->role != CALL_THREAD)
        state = signals_compose(
            threads, state, state_id(threads, (struct signals){.installed = true, .phases = 1}));
    else if (edge->effect)
        state = apply_effect(threads, node, edge, state);
    token_id tokens[2];
    for (uint32_t i = signalled_by(threads, node, edge, tokens); i-- > 0;) {
        state = then(threads, state, STEP_CLEAR, token_for(threads, TOKEN_BATCH_SENT, 0, 0));
        state = then(threads, state, STEP_SIGNAL, tokens[i]);
        if (value_at(threads->program, node_at(threads->paths, node)->last)->flags & VALUE_ATOMIC)
            state = end_turns(threads, state);
        /* A reader leaves by counting down, and signals only if it is the last. */
        if (token_at(threads, tokens[i])->polarity == TO_ZERO) {
            state = then(threads, state, STEP_CLEAR, token_for(threads, TOKEN_READING_TURN, 0, 0));
            state = then(threads, state, STEP_CLEAR,
                         token_for(threads, TOKEN_BUSY, token_at(threads, tokens[i])->targets, 0));
        }
        /* Whoever sets a flag has seen it set. A first count of owners is no such flag. */
        if (token_at(threads, tokens[i])->polarity == TO_NONZERO &&
            !write_step(threads->paths->idioms, node_at(threads->paths, node)->last) &&
            !is_in_header(threads->program, node_at(threads->paths, node)->last,
                          "shared_ptr_base.h"))
            state = then(threads, state, STEP_PASS, tokens[i]);
    }
    return threads->creation_locks ? apply_gates(threads, node, edge, state) : state;
}

const signals_id *instance_signals(struct threads *threads, instance_id instance, bool is_root)
{
    bool orders = instance_traits(threads->paths, instance) & FRAME_ORDERS || is_root;
    if (threads->signals_of[instance] || !orders)
        return threads->signals_of[instance];
    signals_id *states =
        ARENA_ARRAY(threads->arena, signals_id, instance_at(threads->paths, instance)->nodes.count);
    threads->signals_of[instance] = states;
    states[0] = no_signals(threads);
    solve_flow(threads, instance, &(struct flow_problem){threads, transfer, signals_merge}, states);
    return states;
}
