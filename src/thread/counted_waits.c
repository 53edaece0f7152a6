/* A loop that waits on a semaphore or a flag once for each thread:
 *
 *     for (int i = 0; i < count; i++) sem_wait(&done);
 *
 * It may make no round at all, so what it has waited for is never proved. */
#include "thread/passes.h"

/* The loop that a branch leaves by its test, or skips by an optimised copy of that test. */
static block_id loop_left(const struct cfg *cfg, block_id block, uint32_t successor)
{
    struct id_list next = successors_of(cfg->program, block);
    block_id loop = cfg->blocks[block].loop, other = next.items[!successor];
    struct counted_loop counted;
    if (loop && !in_loop(cfg, next.items[successor], loop))
        return describe_loop(cfg, loop, &counted) && counted.test == block ? loop : 0;
    loop = loop_entered(cfg, other);
    return loop > block && describe_loop(cfg, loop, &counted) &&
                   counted.test == cfg->blocks[loop].loop_last
               ? loop
               : 0;
}

/* A loop that also posts uses its semaphores for something else. */
static set_id awaited_each_round(struct threads *threads, const struct evaluation *evaluation,
                                 block_id loop)
{
    const struct program *program = threads->program;
    const struct cfg *cfg = threads->values->cfg;
    block_id latch = cfg->blocks[loop].loop_last;
    set_id semaphore = 0;
    for (value_id id = block_at(program, loop)->first; id < block_at(program, latch)->last; id++) {
        const struct value *call = value_at(program, id);
        enum effect effect = call_effect(threads->values, call);
        if (effect == EFFECT_SEMAPHORE_POST)
            return 0;
        if (effect != EFFECT_SEMAPHORE_WAIT || !is_in_every_round(cfg, call->block, loop))
            continue;
        const struct model *model =
            binding_of(threads->values->library, direct_callee(program, call))->model;
        if (!model->ipc && !polls(program, evaluation, id, model))
            semaphore = datum_of(evaluation, model_argument(program, call, model->object)).targets;
    }
    return set_plain(threads->values->memory, semaphore);
}

/* The flag that an inner loop waits for in each round; `targets` is 0 if there is none. */
static struct token flag_of_each_round(struct threads *threads, instance_id instance, block_id loop)
{
    const struct cfg *cfg = threads->values->cfg;
    for (block_id block = loop; block <= cfg->blocks[loop].loop_last; block++) {
        const struct flag_test *test =
            flag_test_at(threads->paths->idioms, block_at(threads->program, block)->last);
        block_id inner = cfg->blocks[block].loop;
        for (uint32_t i = 0; test && inner && cfg->blocks[inner].outer_loop == loop && i < 2; i++)
            if (test->observed[i] && !test->own_decrement &&
                !in_loop(cfg, successors_of(threads->program, block).items[i], inner))
                return (struct token){TOKEN_FLAG, address_targets(threads, instance, test->load),
                                      .polarity = test->observed[i]};
    }
    return (struct token){0};
}

token_id waits_counted(struct threads *threads, path_node_id id, uint32_t successor)
{
    const struct path_node *node = node_at(threads->paths, id);
    const struct value *branch = value_at(threads->program, node->last);
    block_id loop =
        branch->op == OP_BRANCH && instance_traits(threads->paths, node->instance) & FRAME_ORDERS
            ? loop_left(threads->values->cfg, branch->block, successor)
            : 0;
    if (!loop)
        return 0;
    uint64_t key = pair_key(node->instance, loop);
    if (map_add(threads->arena, &threads->counted_waits, key)) {
        const struct evaluation *evaluation =
            &instance_at(threads->paths, node->instance)->evaluation;
        struct token token = {TOKEN_SEMAPHORE,
                              .targets = awaited_each_round(threads, evaluation, loop)};
        if (!token.targets)
            token = flag_of_each_round(threads, node->instance, loop);
        if (!token.targets)
            return 0;
        token.number = (int32_t)VEC_PUSH(threads->arena, threads->wait_trips,
                                         trip_of(threads, evaluation, loop)) +
                       1;
        map_put(threads->arena, &threads->counted_waits, key,
                intern(threads->arena, &threads->tokens, &token, sizeof token) + 1);
    }
    return map_get(&threads->counted_waits, key) - 1;
}

bool waits_too_seldom(const struct threads *threads, const struct token *token, thread_id sender)
{
    return is_counted_wait(token) && thread_at(threads, sender)->in_loop &&
           compare_trips(threads->values->terms, thread_at(threads, sender)->trip,
                         threads->wait_trips.items[token->number - 1]) == STILL_RUNNING;
}
