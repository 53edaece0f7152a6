/* A wait on a semaphore that can fail, and the test that it did not:
 *
 *     if (sem_timedwait(&done, &deadline) == 0) use(result);
 *
 * Both outcomes hold the same locks, so their paths have merged before the test. */
#include "thread/passes.h"

enum { TEST_DEPTH = 3 };

static value_id tested_call(const struct program *program, value_id test)
{
    for (unsigned depth = 0; depth < TEST_DEPTH && value_at(program, test)->op == OP_COMPARE &&
                             value_at(program, value_at(program, test)->b)->op == OP_CONSTANT;
         depth++)
        test = value_at(program, test)->a;
    return value_at(program, test)->op == OP_CALL ? test : 0;
}

token_id unit_taken(struct threads *threads, path_node_id id, uint32_t successor)
{
    const struct program *program = threads->program;
    const struct path_node *node = node_at(threads->paths, id);
    const struct value *branch = value_at(program, node->last);
    const struct value *call =
        value_at(program, branch->op == OP_BRANCH ? tested_call(program, branch->a) : 0);
    if (call_effect(threads->values, call) != EFFECT_SEMAPHORE_WAIT)
        return 0;
    const struct model *model =
        binding_of(threads->values->library, direct_callee(program, call))->model;
    bool truth = successor == 0;
    if (!model->may_fail || model->ipc || model->success != SUCCESS_ZERO ||
        (outcome_for(program, branch->a, 0) != 0) != truth ||
        (outcome_for(program, branch->a, model->fails_with ? model->fails_with : -1) != 0) == truth)
        return 0;
    const struct evaluation *evaluation = &instance_at(threads->paths, node->instance)->evaluation;
    set_id semaphore = datum_of(evaluation, model_argument(program, call, model->object)).targets;
    return token_for(threads, TOKEN_SEMAPHORE, set_plain(threads->values->memory, semaphore), 0);
}
