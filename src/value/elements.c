/* Address arithmetic: which elements an index or a step can reach, and whose they are. */
#include "value/evaluator.h"

/* The last number that a loop's counter has in a block of it; false if that is not known. */
static bool last_count(const struct evaluator *evaluator, const struct counted_loop *loop,
                       block_id block, int64_t *last)
{
    const struct cfg *cfg = evaluator->values->cfg;
    struct datum bound = early_operand(evaluator, loop->bound);
    bool tested = loop->test != block && dominates(cfg, loop->test, block);
    bool rotated =
        cfg->blocks[value_at(evaluator->program, loop->counter)->block].loop_last == loop->test;
    if (bound.certainty != KNOWN_NUMBER || !(tested || rotated) ||
        !(loop->compare & (loop->step > 0 ? COMPARE_LESS : COMPARE_GREATER)))
        return false;
    *last = bound.number - (loop->compare & COMPARE_EQUAL ? 0 : loop->step > 0 ? 1 : -1);
    /* `do ... while (i++ < n)` makes one more round with the number that fails the test. */
    *last += tested || loop->tests_next ? 0 : loop->step;
    return true;
}

/* `array[i]` or `array[i + 1]` under `for (i = 4; i < 8; i++)` is just those elements. */
static bool index_by_counter(const struct evaluator *evaluator, const struct value *index,
                             set_id *targets)
{
    const struct cfg *cfg = evaluator->values->cfg;
    const struct value *sum = value_at(evaluator->program, index->b);
    bool is_sum = sum->op == OP_BINARY && sum->detail == BINARY_ADD &&
                  value_at(evaluator->program, sum->b)->op == OP_CONSTANT;
    value_id counter = is_sum ? sum->a : index->b;
    struct counted_loop loop;
    if (!describe_counter(cfg, counter, &loop) ||
        !in_loop(cfg, index->block, value_at(evaluator->program, counter)->block))
        return false;
    struct datum start = early_operand(evaluator, loop.start);
    int64_t last = 0;
    bool is_bounded = last_count(evaluator, &loop, index->block, &last);
    if (start.certainty != KNOWN_NUMBER || (loop.step < 0 && (!is_bounded || loop.step < -1)))
        return false;
    int64_t low = loop.step > 0 ? start.number : last, high = loop.step > 0 ? last : start.number;
    int64_t lowest = low + (is_sum ? (int32_t)value_at(evaluator->program, sum->b)->number : 0);
    if (lowest < 0)
        return false;
    struct value first = {.op = OP_OFFSET, .number = lowest * index->number};
    struct value rest = {.op = OP_INDEX, .number = llabs(loop.step) * index->number};
    rest.c = index->c > first.number ? index->c - (uint32_t)first.number : 0;
    if (is_bounded && high >= low && (high - low + 1) * index->number < UNBOUNDED)
        rest.c = (uint32_t)((high - low + 1) * index->number);
    struct memory *memory = evaluator->values->memory;
    *targets = set_apply(memory, set_apply(memory, *targets, &first, true), &rest, true);
    return true;
}

/* `array[i]` under `if (i % threads == id)`. */
static unsigned own_by_residue(const struct evaluator *evaluator, const struct value *index)
{
    enum { FARTHEST_TEST = 3 };
    const struct cfg *cfg = evaluator->values->cfg;
    block_id block = cfg->blocks[index->block].dominator;
    for (unsigned i = 0; block && i < FARTHEST_TEST; i++, block = cfg->blocks[block].dominator) {
        const struct value *branch = terminator_of(evaluator->program, block),
                           *test = value_at(evaluator->program, branch->a);
        if (branch->op != OP_BRANCH || test->op != OP_COMPARE ||
            (test->detail != COMPARE_EQUAL && test->detail != COMPARE_UNEQUAL))
            continue;
        bool left = value_at(evaluator->program, test->a)->detail == BINARY_REMAINDER;
        const struct value *residue = value_at(evaluator->program, left ? test->a : test->b);
        unsigned own = operand(evaluator, left ? test->b : test->a).own & INDEX_OWNERSHIP;
        if (own && residue->op == OP_BINARY && residue->detail == BINARY_REMAINDER &&
            residue->a == index->b &&
            edge_dominates(cfg, block, test->detail == COMPARE_UNEQUAL, index->block))
            return own | OWN_UNPROVED;
    }
    return 0;
}

/* `mine[1]` is a neighbour's, unless each thread was given several elements. */
static unsigned doubt_of_step(const struct memory *memory, struct datum base, int64_t offset)
{
    uint32_t stride = target_at(memory, set_only(&memory->sets, base.targets))->stride;
    return base.own & (OWN_ARGUMENT | OWN_SLOT) && stride && (offset < 0 || offset >= stride)
               ? OWN_UNPROVED
               : 0;
}

struct datum evaluate_element(const struct evaluator *evaluator, const struct value *value)
{
    struct memory *memory = evaluator->values->memory;
    struct datum base = operand(evaluator, value->a), index = operand(evaluator, value->b);
    struct datum result = {.targets = base.targets, .shift = base.shift, .own = base.own};
    result.certainty = base.targets ? NOT_ZERO : ANY_NUMBER;
    if (index.certainty == KNOWN_NUMBER) {
        struct value offset = {.op = OP_OFFSET, .number = index.number * value->number};
        offset.c =
            offset.number >= 0 && offset.number < value->c ? value->c - (uint32_t)offset.number : 0;
        result.targets = set_apply(memory, base.targets, &offset, true);
        result.own |= index.own & OWN_SLOT ? OWN_SLOT | OWN_UNPROVED | OWN_BY_INDEX : 0;
        result.own |= doubt_of_step(memory, base, offset.number);
        result.shift = index.own & OWN_SLOT ? index.shift : base.shift;
        return result;
    }
    if (base.targets && index_by_counter(evaluator, value, &result.targets))
        index.own &= value->b < evaluator->resumed ? ~0 : ~OWN_ARGUMENT;
    else
        result.targets = set_apply(memory, base.targets, value, true);
    if (!index.own && base.targets)
        index.own = (uint16_t)own_by_residue(evaluator, value);
    if (index.own & INDEX_OWNERSHIP && !index.targets) {
        result.own |= (index.own & (INDEX_OWNERSHIP | OWN_UNPROVED)) | OWN_BY_INDEX;
        result.shift = index.shift;
        /* A column of one thread may cross a row of another. */
        if (value_at(evaluator->program, enclosing_element(evaluator->program, value->a))->op ==
            OP_INDEX)
            result.own |= OWN_UNPROVED;
    } else if (result.own & (OWN_ARGUMENT | OWN_SLOT) && !value->c) {
        result.own |= OWN_UNPROVED;
    }
    return result;
}

/* The optimiser spells `data[mine - 1]` as a step back from `&data[mine]`. */
static int64_t elements_stepped(const struct evaluator *evaluator, const struct value *step)
{
    const struct value *element = value_at(evaluator->program, step->a);
    if (step->op != OP_OFFSET || element->op != OP_INDEX || element->number <= 1 ||
        value_at(evaluator->program, element->b)->op == OP_BINARY ||
        !(operand(evaluator, element->b).own & INDEX_OWNERSHIP))
        return 0;
    return step->number / element->number - (step->number % element->number < 0);
}

struct datum evaluate_displaced(const struct evaluator *evaluator, const struct value *value)
{
    struct datum base = operand(evaluator, value->a);
    if (base.certainty == KNOWN_NUMBER && !base.targets)
        return number_datum(base.number + value->number);
    /* An integer in a pointer's clothes: `(long)arg + 1`. */
    if (!base.targets && base.own)
        base.shift = (int8_t)(base.shift + value->number);
    else
        base.shift = (int8_t)(base.shift + elements_stepped(evaluator, value));
    base.own |= doubt_of_step(evaluator->values->memory, base, value->number);
    base.targets = set_apply(evaluator->values->memory, base.targets, value, true);
    base.certainty = !base.targets ? ANY_NUMBER : value->number > 0 ? NOT_ZERO : base.certainty;
    return base;
}
