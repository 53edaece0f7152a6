/* Which children a wait for *any* child ends. No one such wait says which, so they are counted, and
 * all children are over once there have been as many waits as children. */
#include "thread/passes.h"
#include "thread/processes.h"

enum { UNKNOWN_COUNT = -1, MOST_REAPED = 1 << 16 };

static bool takes_any_child(struct threads *threads, const struct evaluation *evaluation,
                            value_id call, const struct model *model)
{
    value_id pid =
        model_argument(threads->program, value_at(threads->program, call), model->object);
    set_id named = datum_of(evaluation, pid).targets;
    return model->ipc == IPC_PROCESS &&
           !set_intersect(&threads->values->memory->sets, named,
                          awaited_children(threads->values->pointers, 0));
}

static int64_t rounds(struct trip trip)
{
    return trip.counted && trip.known ? (trip.count + trip.step - 1) / trip.step : UNKNOWN_COUNT;
}

static int64_t count_children(struct threads *threads, struct lifetimes state)
{
    struct id_list live = set_items(&threads->sets, state.live);
    int64_t count = 0;
    for (uint32_t i = 0; i < live.count; i++) {
        if (!is_process(threads, live.items[i]))
            continue;
        int64_t runs = set_has(&threads->sets, state.several, live.items[i])
                           ? rounds(thread_at(threads, live.items[i])->trip)
                           : 1;
        if (runs < 0)
            return UNKNOWN_COUNT;
        count += runs;
    }
    return count;
}

static struct lifetimes end_children(struct threads *threads, struct lifetimes state)
{
    struct set_table *sets = &threads->sets;
    struct id_list open = set_items(sets, set_union(sets, state.live, state.unproved));
    for (uint32_t i = 0; i < open.count; i++)
        if (is_process(threads, open.items[i])) {
            state.live = set_without(sets, state.live, open.items[i]);
            state.several = set_without(sets, state.several, open.items[i]);
            state.unproved = set_without(sets, state.unproved, open.items[i]);
        }
    state.reaped = 0;
    return state;
}

static struct lifetimes reap(struct threads *threads, struct lifetimes state, int64_t count)
{
    int64_t children = count_children(threads, state);
    state.reaped = (uint32_t)MIN(state.reaped + count, MOST_REAPED);
    return children != UNKNOWN_COUNT && state.reaped >= children ? end_children(threads, state)
                                                                 : state;
}

bool wait_for_any(struct threads *threads, struct lifetimes *state, path_node_id id,
                  const struct model *model)
{
    const struct path_node *node = node_at(threads->paths, id);
    if (!takes_any_child(threads, &instance_at(threads->paths, node->instance)->evaluation,
                         node->last, model))
        return false;
    /* The waits of a loop are counted where it ends. */
    if (!loop_of(threads->values->cfg, node->last) || count_children(threads, *state) == 1)
        *state = reap(threads, *state, 1);
    return true;
}

static value_id any_wait_in(struct threads *threads, const struct evaluation *evaluation,
                            block_id loop)
{
    const struct program *program = threads->program;
    const struct cfg *cfg = threads->values->cfg;
    for (value_id id = block_at(program, loop)->first;
         id < block_at(program, cfg->blocks[loop].loop_last)->last; id++) {
        const struct value *call = value_at(program, id);
        if (call_effect(threads->values, call) == EFFECT_JOIN_THREAD &&
            in_loop(cfg, call->block, loop) &&
            takes_any_child(
                threads, evaluation, id,
                binding_of(threads->values->library, direct_callee(program, call))->model))
            return id;
    }
    return 0;
}

bool leave_wait_loop(struct threads *threads, struct lifetimes *state, path_node_id id,
                     struct trip trip)
{
    const struct program *program = threads->program;
    const struct path_node *node = node_at(threads->paths, id);
    const struct evaluation *evaluation = &instance_at(threads->paths, node->instance)->evaluation;
    block_id loop = loop_of(threads->values->cfg, node->last);
    value_id wait = loop ? any_wait_in(threads, evaluation, loop) : 0;
    if (!wait)
        return false;
    const struct value *test = value_at(program, value_at(program, node->last)->a);
    if (test->op == OP_COMPARE && test->a == wait) {
        /* `while (waitpid(-1, NULL, WNOHANG) > 0)` ends only those that were over already. */
        const struct model *model =
            binding_of(threads->values->library, direct_callee(program, value_at(program, wait)))
                ->model;
        if (!polls(program, evaluation, wait, model))
            *state = end_children(threads, *state);
        return true;
    }
    if (rounds(trip) == UNKNOWN_COUNT || count_children(threads, *state) == UNKNOWN_COUNT)
        return false;
    *state = reap(threads, *state, MAX(rounds(trip), 0));
    return true;
}
