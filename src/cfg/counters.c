/* Loops that count. */
#include "cfg/cfg.h"

/* By how much `next` is ahead of `counter`, or 0. */
static int64_t step_of(const struct program *program, value_id next, value_id counter)
{
    const struct value *value = value_at(program, next);
    if (value->a != counter)
        return 0;
    if (value->op == OP_OFFSET)
        return value->number;
    const struct value *step = value_at(program, value->b);
    bool adds = value->op == OP_BINARY && value->detail == BINARY_ADD && step->op == OP_CONSTANT;
    return adds && step->number == (int32_t)step->number ? step->number : 0;
}

static bool read_test(const struct cfg *cfg, block_id block, block_id header,
                      struct counted_loop *loop)
{
    const struct program *program = cfg->program;
    const struct value *branch = terminator_of(program, block);
    if (branch->op != OP_BRANCH)
        return false;
    struct id_list next = successors_of(program, block);
    bool negated = !in_loop(cfg, next.items[0], header);
    if (negated != in_loop(cfg, next.items[1], header))
        return false;
    const struct value *test = value_at(program, branch->a);
    while (test->op == OP_COMPARE && value_at(program, test->a)->flags & VALUE_BOOLEAN) {
        negated ^= test->detail == COMPARE_EQUAL;
        test = value_at(program, test->a);
    }
    if (test->op != OP_COMPARE)
        return false;
    bool left = test->a == loop->counter || step_of(program, test->a, loop->counter) == loop->step;
    if (!left && test->b != loop->counter)
        return false;
    unsigned compare = (test->detail & COMPARE_ANY) ^ (negated ? COMPARE_ANY : 0);
    unsigned sides = compare & COMPARE_UNEQUAL;
    loop->compare = compare ^ (!left && sides && sides != COMPARE_UNEQUAL ? COMPARE_UNEQUAL : 0);
    loop->bound = left ? test->b : test->a;
    loop->test = block;
    loop->tests_next = left && test->a != loop->counter;
    /* A test of the next value bounds the counter only at the end of the body. */
    if (loop->tests_next && next.items[negated] != header)
        loop->bound = 0;
    return loop->bound != 0;
}

bool describe_counter(const struct cfg *cfg, value_id id, struct counted_loop *loop)
{
    const struct program *program = cfg->program;
    const struct value *phi = value_at(program, id);
    if (phi->op != OP_PHI || cfg->blocks[phi->block].loop != phi->block)
        return false;
    *loop = (struct counted_loop){.counter = id};
    block_id latch = 0;
    for (uint32_t i = 0; i < phi->number; i++) {
        value_id incoming = phi_value(program, phi, i);
        if (phi_block(program, phi, i) < phi->block) {
            if (loop->start && loop->start != incoming)
                return false;
            loop->start = incoming;
            continue;
        }
        int64_t step = step_of(program, incoming, id);
        if (!step || (loop->step && loop->step != step))
            return false;
        loop->step = step;
        latch = latch ? MIN(latch, phi_block(program, phi, i)) : phi_block(program, phi, i);
    }
    block_id at = latch;
    while (at >= phi->block && !read_test(cfg, at, phi->block, loop))
        at = cfg->blocks[at].dominator;
    return loop->step && loop->start;
}

bool describe_loop(const struct cfg *cfg, block_id header, struct counted_loop *loop)
{
    const struct program *program = cfg->program;
    for (value_id id = block_at(program, header)->first; value_at(program, id)->op == OP_PHI; id++)
        if (describe_counter(cfg, id, loop) && loop->bound)
            return true;
    return false;
}

block_id loop_entered(const struct cfg *cfg, block_id block)
{
    struct id_list next = successors_of(cfg->program, block);
    if (cfg->blocks[block].loop != block && next.count == 1 && next.items[0] > block)
        block = next.items[0];
    return cfg->blocks[block].loop == block ? block : 0;
}
