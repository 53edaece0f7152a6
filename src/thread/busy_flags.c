/* A flag that is claimed under a lock, by whoever finds it clear, and guards work outside the lock:
 *
 *     if (!flushing) { flushing = 1; unlock(m);   ...   lock(m); flushing = 0; }
 *
 * Its token is passed and signalled at the test, and cleared with the flag. */
#include "thread/concurrency.h"
#include "thread/passes.h"

bool claims_busy_flag(struct threads *threads, path_node_id id, uint32_t successor)
{
    const struct program *program = threads->program;
    const struct path_node *node = node_at(threads->paths, id);
    struct idioms *idioms = threads->paths->idioms;
    const struct flag_test *test = flag_test_at(idioms, node->last);
    if (!node->locks || !(test->denied[successor] || test->observed[successor] == TO_ZERO))
        return false;
    struct terms *terms = threads->values->terms;
    const struct block *next = block_at(
        program, successors_of(program, value_at(program, node->last)->block).items[successor]);
    if (next->first == next->last && next->successors.count == 1)
        next = block_at(program, program->lists.items[next->successors.first]);
    for (value_id at = next->first;
         at < next->last && lock_balance(idioms, value_at(program, at)) >= 0; at++) {
        const struct value *store = value_at(program, at);
        if (store->op == OP_STORE && value_at(program, store->b)->op == OP_CONSTANT &&
            !is_zero(value_at(program, store->b)) &&
            term_of(terms, store->a) == term_of(terms, value_at(program, test->load)->a))
            return true;
    }
    return false;
}

static set_id held_tokens(struct threads *threads, struct moment moment)
{
    const struct signals *signals = signals_at(threads, moment.signals);
    return set_intersect(&threads->sets, signals->passed, signals->may_signalled);
}

bool share_busy_flag(struct threads *threads, struct moment a, struct moment b, object_id data)
{
    struct memory *memory = threads->values->memory;
    struct id_list tokens =
        set_items(&threads->sets,
                  set_intersect(&threads->sets, held_tokens(threads, a), held_tokens(threads, b)));
    for (uint32_t i = 0; i < tokens.count; i++) {
        const struct token *token = token_at(threads, tokens.items[i]);
        if (token->kind == TOKEN_BUSY &&
            !sets_may_alias(memory, token->targets, threads->distrusted) &&
            (concrete_lock(threads->paths->locksets, token->targets) ||
             target_at(memory, set_only(&memory->sets, token->targets))->object == data))
            return true;
    }
    return false;
}
