/* `if (pthread_create(&thread, NULL, serve, client) != 0) free(client);` */
#include "value/evaluate.h"
#include "value/ownership_private.h"

static bool could_publish(const struct program *program, value_id id)
{
    const struct value *value = value_at(program, id);
    return value->op == OP_CALL ||
           (writes_memory(value) && value_at(program, value->b)->flags & VALUE_CARRIER);
}

value_id failed_start(struct ownership *ownership, block_id from, block_id to)
{
    const struct program *program = ownership->values->program;
    const struct value *branch = terminator_of(program, from);
    bool negated = false;
    value_id condition =
        branch->op == OP_BRANCH ? plain_condition(program, branch->a, &negated) : 0;
    const struct value *test = value_at(program, condition);
    bool compares = test->op == OP_COMPARE && value_at(program, test->b)->op == OP_CONSTANT;
    value_id start = compares ? test->a : condition;
    const struct value *call = value_at(program, start);
    if (call->op != OP_CALL || call->block != from)
        return 0;
    struct id_list next = successors_of(program, from);
    bool holds = (next.items[0] == to) != negated;
    if (next.items[0] == next.items[1] || (outcome_for(program, condition, 0) != 0) == holds)
        return 0;
    for (value_id id = start + 1; id < block_at(program, from)->last; id++)
        if (could_publish(program, id))
            return 0;
    /* A wrapper may say that it succeeded with any number that is not negative. */
    const struct function_ownership *wrapper = callee_ownership(ownership, call);
    bool has_failed = wrapper
                          ? wrapper->creates && (outcome_for(program, condition, 1) != 0) != holds
                          : is_call_to(program, start, "pthread_create") ||
                                is_call_to(program, start, "thrd_create");
    return has_failed ? start : 0;
}
