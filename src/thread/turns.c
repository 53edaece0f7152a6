/* Threads that take turns: each waits on a condition until a shared number agrees with one of its
 * own, works without a lock, and signals the condition for the next.
 *
 *     while (serving != mine) wait(&changed, &m);   ...   serving++; broadcast(&changed);
 *
 * Ticket locks, ordered output and pipelines look like this. Nothing here is a proof. */
#include "thread/concurrency.h"
#include "thread/passes.h"

enum { OWN_NUMBER = OWN_ARGUMENT | OWN_TICKET };

static token_id turn_in(struct threads *threads, const struct evaluation *evaluation, block_id loop,
                        value_id shared, value_id mine)
{
    const struct value *load = value_at(threads->program, shared);
    unsigned own = datum_of(evaluation, mine).own;
    if (load->op != OP_LOAD || load->flags & VALUE_POINTER || !(own & OWN_NUMBER))
        return 0;
    /* A ticket is drawn before the wait; a queue's cursor is read in it. */
    bool is_ticket = own & OWN_TICKET && mine < block_at(threads->program, loop)->first;
    if (!is_ticket && (!(own & OWN_ARGUMENT) || datum_of(evaluation, shared).own & OWN_ARGUMENT))
        return 0;
    return token_for(threads, is_ticket ? TOKEN_TICKET_TURN : TOKEN_ARGUMENT_TURN, 0, 0);
}

token_id turn_begun(struct threads *threads, path_node_id id, uint32_t successor)
{
    const struct program *program = threads->program;
    const struct cfg *cfg = threads->values->cfg;
    const struct path_node *node = node_at(threads->paths, id);
    block_id block = value_at(program, node->last)->block, loop = cfg->blocks[block].loop;
    if (!loop || !map_get(&threads->paths->idioms->waiting_loops, loop) ||
        in_loop(cfg, successors_of(program, block).items[successor], loop))
        return 0;
    const struct evaluation *evaluation = &instance_at(threads->paths, node->instance)->evaluation;
    token_id turn = 0;
    for (value_id at = block_at(program, loop)->first;
         !turn && at < block_at(program, cfg->blocks[loop].loop_last)->last; at++) {
        const struct value *test = value_at(program, at);
        if (test->op != OP_COMPARE || !in_loop(cfg, test->block, loop))
            continue;
        /* Against one shared number, any other test is a limit that several threads may be under.
         */
        bool scans_others = cfg->blocks[test->block].loop != loop;
        bool leaves_if_equal = value_at(program, node->last)->a == at &&
                               test->detail == (successor ? COMPARE_UNEQUAL : COMPARE_EQUAL);
        if (!scans_others && !leaves_if_equal)
            continue;
        turn = turn_in(threads, evaluation, loop, test->a, test->b);
        turn = turn ? turn : turn_in(threads, evaluation, loop, test->b, test->a);
    }
    return turn;
}

const struct token *common_turn(struct threads *threads, struct moment a, struct moment b)
{
    struct id_list tokens =
        set_items(&threads->sets, signals_at(threads, a.signals)->may_signalled);
    for (uint32_t i = 0; i < tokens.count; i++)
        if (token_at(threads, tokens.items[i])->kind >= TOKEN_TICKET_TURN &&
            set_has(&threads->sets, signals_at(threads, b.signals)->may_signalled, tokens.items[i]))
            return token_at(threads, tokens.items[i]);
    return NULL;
}
