/* Code that starts a thread and seems to run again beside it, though it probably does not. */
#include "thread/passes.h"

/* The call in a function that leads to a thread's start, or 0. */
static value_id starting_call(const struct threads *threads, const struct thread *thread,
                              function_id function)
{
    value_id call = thread->creation;
    for (uint32_t at = thread->context; at && function_of(threads->program, call) != function;
         at = context_step(threads, at).outer)
        call = context_step(threads, at).call;
    return function_of(threads->program, call) == function ? call : 0;
}

static bool is_started_through(const struct threads *threads, const struct thread *thread,
                               value_id call, function_id callee)
{
    /* A chain that was cut short for the budget may have gone through any call. */
    value_id outer = starting_call(threads, thread, function_of(threads->program, call));
    return starting_call(threads, thread, callee) && (!outer || outer == call);
}

/* `for (m = modules; m->start; m++) m->start();` calls another function in each round. */
static bool walks_table(const struct threads *threads, path_node_id node)
{
    const struct program *program = threads->program;
    const struct cfg *cfg = threads->values->cfg;
    struct terms *terms = threads->values->terms;
    value_id call = node_at(threads->paths, node)->last;
    value_id cursor = term_at(terms, term_of(terms, value_at(program, call)->a))->latest;
    frame_id frame =
        instance_at(threads->paths, node_at(threads->paths, node)->instance)->evaluation.frame;
    struct counted_loop loop;
    return cursor && value_at(program, cursor)->block == loop_of(cfg, call) &&
           describe_counter(cfg, cursor, &loop) &&
           callees_of(threads->values->pointers, frame, call).count > 1;
}

/* An event loop that comes back to the function which starts a thread into its one handle has
 * probably joined the last one, in a state that is not followed. */
static bool refills_handle(const struct threads *threads, const struct thread *thread,
                           value_id call, function_id callee)
{
    const struct cfg *cfg = threads->values->cfg;
    struct counted_loop counted;
    if (!thread->has_sole_handle || function_of(threads->program, thread->creation) != callee)
        return false;
    return loop_of(cfg, call) ? !describe_loop(cfg, loop_of(cfg, call), &counted)
                              : is_started_through(threads, thread, call, callee);
}

struct lifetimes before_restart(struct threads *threads, struct lifetimes state, path_node_id node,
                                instance_id callee)
{
    value_id call = node_at(threads->paths, node)->last;
    function_id function = instance_function(threads->paths, callee);
    struct id_list live = set_items(&threads->sets, state.live);
    bool from_table = live.count && walks_table(threads, node);
    for (uint32_t i = 0; i < live.count; i++) {
        const struct thread *thread = thread_at(threads, live.items[i]);
        if (refills_handle(threads, thread, call, function) ||
            (from_table && is_started_through(threads, thread, call, function)))
            state = settle(threads, state, live.items[i], PROBABLY_JOINED);
    }
    return state;
}

/* Under `if (i == 0)`, the loop that counts `i` has not started any thread yet. */
static struct lifetimes in_first_round(struct threads *threads, struct lifetimes state,
                                       path_node_id node, uint32_t successor)
{
    const struct program *program = threads->program;
    const struct cfg *cfg = threads->values->cfg;
    const struct value *branch = value_at(program, node_at(threads->paths, node)->last);
    if (branch->op != OP_BRANCH)
        return state;
    const struct value *test = value_at(program, branch->a);
    struct counted_loop loop;
    if (test->op != OP_COMPARE || test->detail != (successor ? COMPARE_UNEQUAL : COMPARE_EQUAL) ||
        !describe_counter(cfg, test->a, &loop) ||
        term_of(threads->values->terms, test->b) != term_of(threads->values->terms, loop.start))
        return state;
    block_id header = value_at(program, loop.counter)->block;
    bool runs_once =
        !cfg->blocks[header].outer_loop &&
        threads->values
                ->run_count[instance_at(threads->paths, node_at(threads->paths, node)->instance)
                                ->evaluation.frame] <= 1;
    struct id_list live = set_items(&threads->sets, state.live);
    for (uint32_t i = 0; i < live.count; i++) {
        value_id creation = thread_at(threads, live.items[i])->creation;
        if (creation > node_at(threads->paths, node)->last &&
            in_loop(cfg, value_at(program, creation)->block, header))
            state = settle(threads, state, live.items[i], runs_once ? JOINED : PROBABLY_JOINED);
    }
    return state;
}

/* Whether a branch finds a global flag clear, and its function goes on to set it. */
static bool finds_not_started(const struct threads *threads, value_id branch, uint32_t successor)
{
    const struct program *program = threads->program;
    struct terms *terms = threads->values->terms;
    value_id load = load_found_zero(program, value_at(program, branch)->block, successor);
    term_id flag = term_of(terms, value_at(program, load)->a);
    value_id end = range_end(function_at(program, function_of(program, branch))->values);
    for (value_id id = branch + 1; load && is_closed(terms, flag) && id < end; id++) {
        const struct value *store = value_at(program, id), *stored = value_at(program, store->b);
        if (store->op == OP_STORE && term_of(terms, store->a) == flag)
            return stored->op == OP_CONSTANT && stored->number;
    }
    return false;
}

struct lifetimes before_first_start(struct threads *threads, struct lifetimes state,
                                    path_node_id id, uint32_t successor)
{
    const struct path_node *node = node_at(threads->paths, id);
    if (!state.live || !(instance_traits(threads->paths, node->instance) & FRAME_CREATES))
        return state;
    state = in_first_round(threads, state, id, successor);
    if (loop_of(threads->values->cfg, node->last) ||
        !finds_not_started(threads, node->last, successor))
        return state;
    /* Only what is started further on: the flag says nothing about the rest. */
    function_id function = instance_function(threads->paths, node->instance);
    struct id_list live = set_items(&threads->sets, state.live);
    for (uint32_t i = 0; i < live.count; i++)
        if (starting_call(threads, thread_at(threads, live.items[i]), function) > node->last)
            state = settle(threads, state, live.items[i], PROBABLY_JOINED);
    return state;
}
