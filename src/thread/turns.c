/* Threads that take turns: each waits on a condition until a shared number agrees with one of its
 * own, works without a lock, and signals the condition for the next.
 *
 *     while (serving != mine) wait(&changed, &m);   ...   serving++; broadcast(&changed);
 *
 * Ticket locks, ordered output and pipelines look like this, or spin on an atomic number instead.
 * So does a lock that is made of a flag and a condition:
 *
 *     while (busy) wait(&changed, &m);   busy = 1;
 *
 * Nothing here is a proof. */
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
    return token_for(threads, is_ticket ? TOKEN_TURN : TOKEN_ARGUMENT_TURN, 0, 0);
}

static bool is_read_in(const struct threads *threads, block_id loop, value_id address)
{
    const struct program *program = threads->program;
    struct terms *terms = threads->values->terms;
    for (value_id at = block_at(program, loop)->first;
         at < block_at(program, threads->values->cfg->blocks[loop].loop_last)->last; at++)
        if (value_at(program, at)->op == OP_LOAD &&
            term_of(terms, value_at(program, at)->a) == term_of(terms, address))
            return true;
    return false;
}

/* After a wait for zeroes: setting what it waited on keeps all others out, and counting something
 * else up keeps out those who do that. */
static token_id turn_claimed(struct threads *threads, block_id loop, block_id after)
{
    const struct program *program = threads->program;
    const struct idioms *idioms = threads->paths->idioms;
    token_id turn = 0;
    value_id end = range_end(function_at(program, block_at(program, after)->function)->values);
    for (value_id at = block_at(program, after)->first;
         at < end && call_effect(threads->values, value_at(program, at)) != EFFECT_UNLOCK; at++) {
        const struct value *store = value_at(program, at);
        if (store->op != OP_STORE || idioms->roles[at] != ROLE_SIGNAL ||
            write_polarity(idioms, at) != TO_NONZERO ||
            value_at(program, store->b)->flags & VALUE_POINTER)
            continue;
        if (is_read_in(threads, loop, store->a))
            return token_for(threads, TOKEN_TURN, 0, 0);
        turn = write_step(idioms, at) ? token_for(threads, TOKEN_READING_TURN, 0, 0) : turn;
    }
    return turn;
}

/* `while (!count) wait(...); count--;` is a lock if the count starts at 1 and nothing else is done.
 */
static token_id turn_counted_down(struct threads *threads, const struct evaluation *evaluation,
                                  value_id load)
{
    const struct program *program = threads->program;
    target_id count = concrete_lock(threads->paths->locksets,
                                    datum_of(evaluation, value_at(program, load)->a).targets);
    struct range range = function_at(program, function_of(program, load))->values;
    bool takes = false;
    for (value_id at = range.first; at < range_end(range); at++) {
        if (writes_memory(value_at(program, at)) && write_step(threads->paths->idioms, at) >= 0)
            return 0;
        takes |= writes_memory(value_at(program, at));
    }
    int64_t start = 0;
    bool starts_at_one = count && initial_number(threads->values, count, &start) && start == 1;
    for (const struct write *write = NULL;
         count && (write = next_write(threads->values, count, 1, write));)
        starts_at_one |= value_at(program, write->value)->op == OP_STORE &&
                         constant_value(threads->values, write->frame,
                                        value_at(program, write->value)->b, &start) &&
                         start == 1;
    return takes && starts_at_one ? token_for(threads, TOKEN_TURN, 0, 0) : 0;
}

token_id turn_begun(struct threads *threads, path_node_id id, uint32_t successor)
{
    const struct program *program = threads->program;
    const struct cfg *cfg = threads->values->cfg;
    const struct path_node *node = node_at(threads->paths, id);
    block_id block = value_at(program, node->last)->block, loop = cfg->blocks[block].loop;
    const struct flag_test *flag = flag_test_at(threads->paths->idioms, node->last);
    bool spins = flag && value_at(program, flag->load)->flags & VALUE_ATOMIC;
    if (!loop || !(spins || map_get(&threads->paths->idioms->waiting_loops, loop)) ||
        in_loop(cfg, successors_of(program, block).items[successor], loop))
        return 0;
    const struct evaluation *evaluation = &instance_at(threads->paths, node->instance)->evaluation;
    token_id turn =
        flag && !spins && flag->observed[successor] == TO_ZERO
            ? turn_claimed(threads, loop, successors_of(program, block).items[successor])
            : 0;
    if (flag && !spins && flag->observed[successor] == TO_NONZERO &&
        function_of(program, flag->load) == function_of(program, node->last))
        turn = turn_counted_down(threads, evaluation, flag->load);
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

static bool has_turn(struct threads *threads, struct moment moment, enum token_kind kind)
{
    return set_has(&threads->sets, signals_at(threads, moment.signals)->may_signalled,
                   token_for(threads, kind, 0, 0));
}

bool have_turns(struct threads *threads, struct moment a, struct moment b, bool arguments_differ)
{
    if (!signals_at(threads, a.signals)->may_signalled ||
        !signals_at(threads, b.signals)->may_signalled)
        return false;
    bool first = has_turn(threads, a, TOKEN_TURN), second = has_turn(threads, b, TOKEN_TURN);
    return (first && (second || has_turn(threads, b, TOKEN_READING_TURN))) ||
           (second && has_turn(threads, a, TOKEN_READING_TURN)) ||
           (arguments_differ && has_turn(threads, a, TOKEN_ARGUMENT_TURN) &&
            has_turn(threads, b, TOKEN_ARGUMENT_TURN));
}
