/* Barriers made of a counter and a condition. A function is one if it steps a counter once, wakes
 * the others only under a test of that counter, and waits on the same condition after the step. */
#include "idiom/idioms.h"

static bool tests_counter(const struct idioms *idioms, block_id block, value_id step)
{
    const struct program *program = idioms->values->program;
    struct terms *terms = idioms->values->terms;
    const struct value *branch = terminator_of(program, block),
                       *test = value_at(program, branch->a);
    term_id counter = term_base(terms, term_of(terms, value_at(program, step)->b));
    return branch->op == OP_BRANCH && block_at(program, block)->last > step &&
           test->op == OP_COMPARE &&
           (term_base(terms, term_of(terms, test->a)) == counter ||
            term_base(terms, term_of(terms, test->b)) == counter);
}

static bool is_only_step(const struct idioms *idioms, value_id step)
{
    const struct program *program = idioms->values->program;
    struct terms *terms = idioms->values->terms;
    struct range range = function_at(program, function_of(program, step))->values;
    for (value_id id = range.first; id < range_end(range); id++)
        if (id != step && value_at(program, id)->op == OP_STORE && write_step(idioms, id) &&
            term_of(terms, value_at(program, id)->a) == term_of(terms, value_at(program, step)->a))
            return false;
    return true;
}

static bool counts_arrivals(const struct idioms *idioms, value_id step, value_id wait,
                            value_id wake)
{
    const struct cfg *cfg = idioms->values->cfg;
    if (value_at(cfg->program, step)->op != OP_STORE || !write_step(idioms, step) ||
        loop_of(cfg, step) || !value_dominates(cfg, step, wait) || !is_only_step(idioms, step))
        return false;
    block_id arm = value_at(cfg->program, wake)->block;
    for (block_id block = cfg->blocks[arm].dominator; block; block = cfg->blocks[block].dominator)
        if (tests_counter(idioms, block, step))
            return edge_dominates(cfg, block, 0, arm) || edge_dominates(cfg, block, 1, arm);
    return false;
}

static term_id condition_of(const struct idioms *idioms, value_id call)
{
    const struct program *program = idioms->values->program;
    return term_of(idioms->values->terms, argument_of(program, value_at(program, call), 0));
}

static bool is_barrier(const struct idioms *idioms, value_id wait)
{
    const struct program *program = idioms->values->program;
    struct range range = function_at(program, function_of(program, wait))->values;
    for (value_id wake = range.first; wake < range_end(range); wake++) {
        if (call_effect(idioms->values, value_at(program, wake)) != EFFECT_CONDITION_SIGNAL ||
            condition_of(idioms, wake) != condition_of(idioms, wait))
            continue;
        for (value_id step = range.first; step < wake; step++)
            if (counts_arrivals(idioms, step, wait, wake))
                return true;
    }
    return false;
}

void find_barriers(struct idioms *idioms)
{
    struct values *values = idioms->values;
    struct map seen = {0};
    for (uint32_t i = 0; i < values->effect_sites.count; i++) {
        struct effect_site site = values->effect_sites.items[i];
        if (site.model->does != EFFECT_CONDITION_WAIT ||
            !map_add(values->arena, &seen, site.call) || !is_barrier(idioms, site.call))
            continue;
        map_add(values->arena, &idioms->barrier_functions, function_of(values->program, site.call));
    }
}
