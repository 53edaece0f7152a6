/* The joins that a branch leaves behind. */
#include "thread/passes.h"

/* The thread objects that may be joined from each block on, without going round a loop or
 * throwing; and those that are joined inside each loop, and inside any (0). */
static void find_joins_ahead(struct threads *threads, frame_id frame)
{
    const struct program *program = threads->program;
    struct set_table *sets = &threads->values->memory->sets;
    struct range blocks = frame_function(threads->values->pointers, frame)->blocks;
    for (block_id id = range_end(blocks); id-- > blocks.first;) {
        set_id ahead = map_get(&threads->paths->idioms->polled_ends, block_at(program, id)->last);
        for (value_id at = block_at(program, id)->first; at < block_at(program, id)->last; at++)
            if (value_at(program, at)->op == OP_CALL)
                ahead = set_union(sets, ahead, joined_by_call(threads->paths, frame, at));
        for (block_id loop = threads->values->cfg->blocks[id].loop; loop && ahead;
             loop = threads->values->cfg->blocks[loop].outer_loop)
            for (int any = 0; any < 2; any++) {
                uint32_t *looped = map_slot(threads->arena, &threads->joins_in_loop,
                                            pair_key(frame, any ? 0 : loop));
                *looped = set_union(sets, *looped, ahead);
            }
        struct id_list next = successors_of(program, id);
        if (terminator_of(program, id)->flags & VALUE_INVOKE)
            next.count = 1;
        for (uint32_t i = 0; i < next.count; i++)
            if (next.items[i] > id)
                ahead = set_union(sets, ahead,
                                  map_get(&threads->joins_ahead, pair_key(frame, next.items[i])));
        map_put(threads->arena, &threads->joins_ahead, pair_key(frame, id), ahead);
    }
}

/* `if (worker->started) join(...)`, `if (is_running(worker))` and `if (!pool) return;` skip the
 * join only when there is nothing to join. A test of a plain number may skip it for any reason. */
static bool tests_state(const struct program *program, const struct value *branch)
{
    bool negated = false;
    const struct value *condition =
        value_at(program, plain_condition(program, branch->a, &negated));
    if (condition->op == OP_COMPARE)
        return tested_load(program, condition->a) ||
               value_at(program, condition->a)->flags & VALUE_POINTER;
    bool asks_object = condition->op == OP_CALL && condition->number == 1 &&
                       value_at(program, argument_of(program, condition, 0))->flags & VALUE_POINTER;
    return asks_object || condition->flags & VALUE_POINTER || condition->op == OP_PHI ||
           tested_load(program, branch->a);
}

static bool has_constant_bound(const struct cfg *cfg, block_id header)
{
    struct counted_loop loop;
    return describe_loop(cfg, header, &loop) &&
           value_at(cfg->program, loop.bound)->op == OP_CONSTANT &&
           value_at(cfg->program, loop.start)->op == OP_CONSTANT;
}

/* A loop of unknown length may leave some threads to a later one; a walk over a container does not.
 */
static bool reaches_end_of_container(const struct program *program, const struct value *branch)
{
    bool negated = false;
    const struct value *test = value_at(program, plain_condition(program, branch->a, &negated));
    return test->op == OP_COMPARE && value_at(program, test->b)->flags & VALUE_POINTER &&
           !is_zero(value_at(program, test->b));
}

/* The threads whose handle a branch finds to be zero, as `joinable` does. */
static set_id absent_threads(struct threads *threads, path_node_id id, uint32_t successor)
{
    const struct path_node *node = node_at(threads->paths, id);
    value_id load =
        load_found_zero(threads->program, value_at(threads->program, node->last)->block, successor);
    const struct evaluation *evaluation = &instance_at(threads->paths, node->instance)->evaluation;
    return load ? datum_of(evaluation, load).targets : 0;
}

static set_id joins_of_first_loop(const struct threads *threads, frame_id frame, block_id block)
{
    while (threads->values->cfg->blocks[block].loop != block &&
           terminator_of(threads->program, block)->op == OP_JUMP &&
           successors_of(threads->program, block).items[0] > block)
        block = successors_of(threads->program, block).items[0];
    return map_get(&threads->joins_in_loop, pair_key(frame, block));
}

set_id skipped_joins(struct threads *threads, path_node_id node, uint32_t successor)
{
    const struct program *program = threads->program;
    frame_id frame =
        instance_at(threads->paths, node_at(threads->paths, node)->instance)->evaluation.frame;
    const struct value *branch = value_at(program, node_at(threads->paths, node)->last);
    if (!threads->paths->summaries[frame].joined || branch->op != OP_BRANCH)
        return 0;
    if (map_add(threads->arena, &threads->joins_ahead, pair_key(0, frame)))
        find_joins_ahead(threads, frame);
    struct set_table *sets = &threads->values->memory->sets;
    const struct cfg *cfg = threads->values->cfg;
    struct id_list next = successors_of(program, branch->block);
    block_id loop = cfg->blocks[branch->block].loop;
    set_id ahead = map_get(&threads->joins_ahead, pair_key(frame, next.items[successor]));
    if (loop && !in_loop(cfg, next.items[successor], loop))
        return set_subtract(
            sets, map_get(&threads->joins_in_loop, pair_key(frame, loop)),
            reaches_end_of_container(program, branch) || has_constant_bound(cfg, loop) ? 0 : ahead);
    /* `clear` skips its loop for an empty vector, whatever the destructor joins later. */
    set_id cleared = is_in_header(program, node_at(threads->paths, node)->last, "stl_vector.h") &&
                             edge_dominates(cfg, branch->block, !successor, next.items[!successor])
                         ? joins_of_first_loop(threads, frame, next.items[!successor])
                         : 0;
    if (cleared)
        return cleared;
    /* An arm of its own, in code that starts threads, is the good path past some error handling. */
    bool has_own_code = edge_dominates(cfg, branch->block, successor, next.items[successor]) &&
                        (threads->paths->summaries[frame].traits & FRAME_CREATES ||
                         cfg->blocks[next.items[successor]].tree_size > 2);
    /* An optimised loop is entered through a copy of its test. */
    bool guards_loop = cfg->blocks[next.items[!successor]].loop == next.items[!successor];
    if (next.items[!successor] <= branch->block)
        return 0;

    set_id skipped = set_subtract(
        sets, map_get(&threads->joins_ahead, pair_key(frame, next.items[!successor])), ahead);
    if (has_own_code && !guards_loop)
        return set_intersect(sets, skipped, absent_threads(threads, node, successor));
    return tests_state(program, branch) ? skipped
           : loop
               ? 0
               : set_intersect(sets, skipped, map_get(&threads->joins_in_loop, pair_key(frame, 0)));
}
