#include "path/facts.h"

#include "path/chains.h"
#include "path/local_flags.h"

enum { CONDITION_DEPTH = 6 };

static term_id subject_of(const struct reasoner *reasoner, value_id value)
{
    struct terms *terms = reasoner->paths->values->terms;
    return term_base(terms, strict_term_of(terms, value));
}

static uint32_t test_count(const struct reasoner *reasoner, value_id value)
{
    return map_get(&reasoner->paths->test_counts,
                   pair_key(reasoner->function, subject_of(reasoner, value)));
}

bool is_tested(const struct reasoner *reasoner, value_id value)
{
    return reasoner->enabled && test_count(reasoner, value);
}

static void count_test(const struct reasoner *reasoner, value_id id, unsigned depth)
{
    struct paths *paths = reasoner->paths;
    const struct program *program = paths->program;
    const struct value *value = value_at(program, id);
    if (!id || value->op == OP_CONSTANT || !depth--)
        return;
    uint32_t *count = map_slot(paths->arena, &paths->test_counts,
                               pair_key(reasoner->function, subject_of(reasoner, id)));
    /* A caller may test a parameter too. */
    *count += value->op == OP_PARAMETER ? 2 : 1;
    bool first = *count == 1;
    if (value->op == OP_COMPARE || value->op == OP_SELECT || is_negation(program, value) ||
        (value->op == OP_BINARY && value->flags & VALUE_BOOLEAN)) {
        count_test(reasoner, value->a, depth);
        count_test(reasoner, value->b, depth);
        count_test(reasoner, value->op == OP_SELECT ? value->c : 0, depth);
    }
    for (uint32_t i = 0; value->op == OP_PHI && first && i < value->number; i++)
        count_test(reasoner, phi_value(program, value, i), CONDITION_DEPTH);
}

static void count_tests(const struct reasoner *reasoner)
{
    const struct program *program = reasoner->paths->program;
    struct range range = function_at(program, reasoner->function)->values;
    find_repeated_chains(reasoner->paths, reasoner->function);
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *value = value_at(program, id);
        if (map_get(&reasoner->paths->flag_accesses, id))
            count_test(reasoner, value->op == OP_STORE ? value->b : id, CONDITION_DEPTH);
        /* Each case of a switch is a test. */
        if (value->op == OP_SWITCH)
            count_test(reasoner, value->a, CONDITION_DEPTH);
        if (value->op == OP_BRANCH || value->op == OP_SWITCH || value->op == OP_RETURN)
            count_test(reasoner, value->a, CONDITION_DEPTH);
        else if (value->op == OP_CALL &&
                 has_body(reasoner->paths->values->library, direct_callee(program, value)) &&
                 lock_balance(reasoner->paths->idioms, value))
            for (uint32_t i = 0; i < value->number; i++)
                count_test(reasoner, argument_of(program, value, i), 1);
    }
}

struct reasoner reasoner_for(struct paths *paths, instance_id instance)
{
    struct reasoner reasoner = {paths, instance_at(paths, instance)->evaluation,
                                instance_function(paths, instance),
                                (instance_traits(paths, instance) & FRAME_SPLITS) != 0};
    if (reasoner.enabled &&
        map_add(paths->arena, &paths->test_counts, pair_key(reasoner.function, 0)))
        count_tests(&reasoner);
    return reasoner;
}

/* `for (i = 0; i < 5; i++)` keeps `i` from 0 to 5. */
static struct interval counter_range(const struct reasoner *reasoner, value_id phi)
{
    struct counted_loop loop;
    if (value_at(reasoner->paths->program, phi)->number != 2 ||
        !describe_counter(reasoner->paths->values->cfg, phi, &loop) || llabs(loop.step) != 1)
        return ANY_INTERVAL;
    struct datum start = datum_of(&reasoner->evaluation, loop.start),
                 bound = datum_of(&reasoner->evaluation, loop.bound);
    int64_t end = bound.number + (loop.compare & COMPARE_EQUAL ? loop.step : 0);
    if (start.certainty != KNOWN_NUMBER || bound.certainty != KNOWN_NUMBER || start.number < 0 ||
        end < 0 || !(loop.compare & (loop.step > 0 ? COMPARE_LESS : COMPARE_GREATER)) ||
        (end - start.number) * loop.step <= 0)
        return ANY_INTERVAL;
    return BETWEEN(MIN(start.number, end), MAX(start.number, end));
}

static struct interval interval_within(const struct reasoner *reasoner, facts_id facts, value_id id,
                                       unsigned depth)
{
    const struct value *value = value_at(reasoner->paths->program, id);
    struct datum datum = datum_of(&reasoner->evaluation, id);
    if (value->op == OP_CONSTANT || datum.certainty == KNOWN_NUMBER)
        return EXACTLY(value->op == OP_CONSTANT ? value->number : datum.number);
    struct interval known = datum.certainty == NOT_ZERO ? NONZERO_INTERVAL : ANY_INTERVAL;
    if (!facts || !depth--)
        return known;
    struct terms *terms = reasoner->paths->values->terms;
    term_id term = strict_term_of(terms, id);
    known = interval_both(known, interval_shifted(fact_about(reasoner->paths, facts,
                                                             ABOUT_TERM(term_base(terms, term))),
                                                  term_offset(terms, term)));
    if (value->op == OP_PHI)
        return interval_both(known, counter_range(reasoner, id));
    if (is_negation(reasoner->paths->program, value))
        return interval_both(known,
                             interval_negated(interval_within(reasoner, facts, value->b, depth)));
    if (value->op == OP_SELECT) {
        struct interval condition = interval_within(reasoner, facts, value->c, depth);
        if (!may_be(condition, 0) || !condition.high)
            return interval_within(reasoner, facts, may_be(condition, 0) ? value->b : value->a,
                                   depth);
    }
    struct interval limit =
        value->op == OP_COMPARE ? interval_within(reasoner, facts, value->b, depth) : ANY_INTERVAL;
    if (limit.low != limit.high)
        return known;
    struct interval left = interval_within(reasoner, facts, value->a, depth);
    struct interval yes = interval_both(left, interval_solutions(value->detail, limit.low));
    struct interval no =
        interval_both(left, interval_solutions(value->detail ^ COMPARE_ANY, limit.low));
    return is_empty(yes) ? EXACTLY(0) : is_empty(no) ? EXACTLY(1) : known;
}

struct interval interval_of(const struct reasoner *reasoner, facts_id facts, value_id value)
{
    return interval_within(reasoner, facts, value, CONDITION_DEPTH);
}

struct interval settled_interval(const struct reasoner *reasoner, facts_id facts, value_id value)
{
    struct terms *terms = reasoner->paths->values->terms;
    struct interval known = interval_of(reasoner, facts, value);
    if (!term_offset(terms, strict_term_of(terms, value)) ||
        (known.low == known.high && (uint64_t)known.low <= 1))
        return known;
    return datum_of(&reasoner->evaluation, value).certainty == NOT_ZERO ? NONZERO_INTERVAL
                                                                        : ANY_INTERVAL;
}

/* The last operand of a `&&` that is true, or of a `||` that is false; else 0. */
static value_id deciding_operand(const struct program *program, const struct value *phi,
                                 bool outcome)
{
    value_id operand = 0;
    for (uint32_t i = 0; i < phi->number; i++) {
        const struct value *incoming = value_at(program, phi_value(program, phi, i));
        if (incoming->op == OP_CONSTANT && (incoming->number != 0) != outcome)
            continue;
        if (operand || phi_block(program, phi, i) >= phi->block)
            return 0;
        operand = phi_value(program, phi, i);
    }
    return operand;
}

static facts_id assume(const struct reasoner *reasoner, facts_id facts, value_id id,
                       struct interval wanted, unsigned depth)
{
    const struct value *value = value_at(reasoner->paths->program, id);
    if (facts == IMPOSSIBLE || !depth--)
        return facts;
    struct interval now = interval_both(interval_of(reasoner, facts, id), wanted);
    if (value->flags & VALUE_BOOLEAN || value->op == OP_COMPARE)
        now = interval_both(now, BETWEEN(0, 1));
    if (is_empty(now))
        return IMPOSSIBLE;
    if (value->op == OP_CONSTANT)
        return facts;
    bool decided = now.low == now.high;
    struct interval limit =
        value->op == OP_COMPARE ? interval_of(reasoner, facts, value->b) : ANY_INTERVAL;
    if (decided && limit.low == limit.high)
        return assume(reasoner, facts, value->a,
                      interval_solutions(value->detail ^ (now.low ? 0 : COMPARE_ANY), limit.low),
                      depth);
    if (decided && value->op == OP_BINARY && value->flags & VALUE_BOOLEAN &&
        value->detail == (now.low ? BINARY_AND : BINARY_OR))
        facts =
            assume(reasoner, assume(reasoner, facts, value->a, now, depth), value->b, now, depth);
    value_id operand = decided && value->op == OP_PHI && value->flags & VALUE_BOOLEAN
                           ? deciding_operand(reasoner->paths->program, value, now.low)
                           : 0;
    if (operand)
        facts = assume(reasoner, facts, operand, now, depth);
    if (facts == IMPOSSIBLE || test_count(reasoner, id) < 2)
        return facts;
    struct terms *terms = reasoner->paths->values->terms;
    return facts_put(reasoner->paths, facts, ABOUT_TERM(subject_of(reasoner, id)),
                     interval_shifted(now, -term_offset(terms, strict_term_of(terms, id))));
}

static facts_id assume_chain(struct paths *paths, facts_id facts, struct chain_outcome outcome)
{
    if (facts == IMPOSSIBLE || !outcome.chain)
        return facts;
    return may_be(fact_about(paths, facts, ABOUT_TERM(outcome.chain)), outcome.passed)
               ? facts_put(paths, facts, ABOUT_TERM(outcome.chain), EXACTLY(outcome.passed))
               : IMPOSSIBLE;
}

facts_id assume_successor(const struct reasoner *reasoner, facts_id facts, block_id block,
                          uint32_t successor)
{
    const struct program *program = reasoner->paths->program;
    const struct value *exit = terminator_of(program, block);
    if (!reasoner->enabled || (exit->op != OP_BRANCH && exit->op != OP_SWITCH))
        return facts;
    if (exit->op == OP_BRANCH)
        return assume_chain(reasoner->paths,
                            assume(reasoner, facts, exit->a,
                                   successor ? EXACTLY(0) : NONZERO_INTERVAL, CONDITION_DEPTH),
                            chain_outcome_of(reasoner->paths, block, successor));
    const value_id *cases = program->lists.items + exit->c;
    if (successor)
        return assume(reasoner, facts, exit->a,
                      EXACTLY(value_at(program, cases[successor - 1])->number), CONDITION_DEPTH);
    for (uint32_t i = 0; i + 1 < block_at(program, block)->successors.count; i++)
        facts = assume(reasoner, facts, exit->a,
                       interval_solutions(COMPARE_UNEQUAL, value_at(program, cases[i])->number),
                       CONDITION_DEPTH);
    return facts;
}

facts_id facts_with(const struct reasoner *reasoner, facts_id facts, value_id value,
                    struct interval interval)
{
    if (!is_tested(reasoner, value) || (!facts && is_any(interval)))
        return facts;
    return facts_put(reasoner->paths, facts, ABOUT_TERM(subject_of(reasoner, value)), interval);
}

static facts_id without_values_from(struct paths *paths, facts_id id, value_id first,
                                    bool keep_loads)
{
    uint32_t count;
    const struct fact *facts = facts_in(paths, id, &count);
    struct fact_list list;
    list.count = 0;
    for (uint32_t i = 0; i < count; i++) {
        const struct term *term = term_at(paths->values->terms, facts[i].subject.term);
        if (facts[i].subject.flag ||
            (term->latest < first && (keep_loads || term->kind == TERM_PARAMETER)))
            list.items[list.count++] = facts[i];
    }
    return list.count == count ? id : facts_of(paths, &list);
}

facts_id facts_along_edge(const struct reasoner *reasoner, facts_id facts, block_id from,
                          block_id to)
{
    const struct program *program = reasoner->paths->program;
    if (!reasoner->enabled)
        return 0;
    value_id id = block_at(program, to)->first;
    facts_id after = to <= from ? without_values_from(reasoner->paths, facts, id, true) : facts;
    for (; value_at(program, id)->op == OP_PHI; id++) {
        const struct value *phi = value_at(program, id);
        for (uint32_t i = 0; i < phi->number && is_tested(reasoner, id); i++) {
            value_id incoming = phi_value(program, phi, i);
            if (phi_block(program, phi, i) != from)
                continue;
            after = facts_with(reasoner, after, id, settled_interval(reasoner, facts, incoming));
            break;
        }
    }
    return after;
}

facts_id facts_at_exit(const struct reasoner *reasoner, facts_id facts, value_id result)
{
    struct paths *paths = reasoner->paths;
    facts_id kept = without_values_from(paths, without_own_flags(reasoner, facts), 1, false);
    struct terms *terms = paths->values->terms;
    if (!result)
        return kept;
    return facts_put(paths, kept, ABOUT_TERM(term_parameter(terms, RESULT_PARAMETER)),
                     settled_interval(reasoner, facts, result));
}

struct interval result_interval(struct paths *paths, facts_id at_exit)
{
    return fact_about(paths, at_exit,
                      ABOUT_TERM(term_parameter(paths->values->terms, RESULT_PARAMETER)));
}

facts_id facts_after_call(const struct reasoner *reasoner, facts_id facts, value_id call,
                          facts_id at_exit)
{
    struct paths *paths = reasoner->paths;
    uint32_t count;
    const struct fact *learned = facts_in(paths, at_exit, &count);
    for (uint32_t i = 0; reasoner->enabled && i < count && facts != IMPOSSIBLE; i++) {
        if (learned[i].subject.flag) {
            facts = facts_put(paths, facts, learned[i].subject, learned[i].interval);
            continue;
        }
        uint32_t parameter = term_at(paths->values->terms, learned[i].subject.term)->a;
        value_id argument = argument_of(paths->program, value_at(paths->program, call), parameter);
        if (argument)
            facts = assume(reasoner, facts, argument, learned[i].interval, CONDITION_DEPTH);
    }
    return facts == IMPOSSIBLE ? facts
                               : facts_with(reasoner, facts, call, result_interval(paths, at_exit));
}

facts_id assume_followed(const struct reasoner *reasoner, facts_id facts, value_id address)
{
    value_id pointer = address_root(reasoner->paths->program, address);
    bool may_be_null = may_be(interval_of(reasoner, facts, pointer), 0);
    return pointer && may_be_null ? facts_with(reasoner, facts, pointer, NONZERO_INTERVAL) : facts;
}
