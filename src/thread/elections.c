/* Tests that let one of many threads through:
 *
 *     if (id == 0)    if (!atomic_exchange(&claimed, 1))    if (barrier_wait(&b) == SERIAL)
 *
 * Two points behind the same such test are probably in one thread. */
#include "thread/concurrency.h"
#include "thread/passes.h"

static token_id election(struct threads *threads, enum token_kind kind, set_id targets,
                         int64_t number)
{
    struct token token = {kind, targets, .number = (int32_t)number};
    return intern(threads->arena, &threads->tokens, &token, sizeof token);
}

/* A word that is ever set back is a lock, or a broken one. */
static token_id by_atomic(struct threads *threads, const struct evaluation *evaluation, value_id id,
                          int64_t old)
{
    const struct value *atomic = value_at(threads->program, id);
    target_id word =
        concrete_lock(threads->paths->locksets, datum_of(evaluation, atomic->a).targets);
    bool counts = write_step(threads->paths->idioms, id) > 0;
    if (!word || (old && !counts))
        return 0;
    for (const struct write *write = NULL; (write = next_write(threads->values, word, 1, write));)
        if (!writes_memory(value_at(threads->program, write->value)) ||
            write_polarity(threads->paths->idioms, write->value) != TO_NONZERO)
            return 0;
    return election(threads, TOKEN_ELECTED, set_single(&threads->values->memory->sets, word), old);
}

token_id election_won(struct threads *threads, path_node_id id, uint32_t successor)
{
    const struct program *program = threads->program;
    const struct path_node *node = node_at(threads->paths, id);
    const struct evaluation *evaluation = &instance_at(threads->paths, node->instance)->evaluation;
    if (value_at(program, node->last)->op != OP_BRANCH)
        return 0;
    bool negated = successor;
    value_id subject = plain_condition(program, value_at(program, node->last)->a, &negated);
    const struct value *test = value_at(program, subject);
    if (test->op == OP_SWAPPED)
        return negated ? 0 : by_atomic(threads, evaluation, test->a, 0);
    /* From here on: `subject` equals `number`, or else is known not to. */
    int64_t number = 0;
    bool equals = negated;
    if (test->op == OP_COMPARE) {
        if ((test->detail != COMPARE_EQUAL && test->detail != COMPARE_UNEQUAL) ||
            value_at(program, test->b)->op != OP_CONSTANT)
            return 0;
        subject = test->a;
        number = value_at(program, test->b)->number;
        equals = negated != (test->detail == COMPARE_EQUAL);
    }
    const struct value *value = value_at(program, subject);
    if (equals && value->op == OP_BINARY && value->detail == BINARY_ADD &&
        value_at(program, value->a)->op == OP_UPDATE &&
        value_at(program, value->b)->op == OP_CONSTANT)
        return by_atomic(threads, evaluation, value->a,
                         number - value_at(program, value->b)->number);
    if (value->op == OP_CALL && call_effect(threads->values, value) == EFFECT_BARRIER_WAIT)
        return equals == (number != 0) ? election(threads, TOKEN_ELECTED, 0, 0) : 0;
    if (equals && value->op == OP_UPDATE)
        return by_atomic(threads, evaluation, subject, number);
    struct datum datum = datum_of(evaluation, subject);
    return equals && datum.own & OWN_ARGUMENT && !datum.targets &&
                   !(value->op == OP_LOAD && value->flags & VALUE_POINTER)
               ? election(threads, TOKEN_ELECTED_BY_ARGUMENT, 0, number - datum.shift)
               : 0;
}

const struct token *common_election(struct threads *threads, struct moment a, struct moment b)
{
    struct id_list tokens = set_items(
        &threads->sets, set_intersect(&threads->sets, signals_at(threads, a.signals)->passed,
                                      signals_at(threads, b.signals)->passed));
    for (uint32_t i = 0; i < tokens.count; i++)
        if (is_election(token_at(threads, tokens.items[i])))
            return token_at(threads, tokens.items[i]);
    return NULL;
}
