#include "value/shares.h"

#include "value/terms.h"

enum { DEPTH = 6 };

bool is_clamp(const struct values *values, value_id id, value_id sides[2])
{
    const struct program *program = values->program;
    const struct value *value = value_at(program, id);
    value_id condition = value->c;
    if (value->op == OP_SELECT) {
        sides[0] = value->a;
        sides[1] = value->b;
    } else if (value->op == OP_PHI && value->number == 2 &&
               values->cfg->blocks[value->block].loop != value->block) {
        sides[0] = phi_value(program, value, 0);
        sides[1] = phi_value(program, value, 1);
        condition = terminator_of(program, values->cfg->blocks[value->block].dominator)->a;
    } else {
        return false;
    }
    bool negated = false;
    const struct value *test = value_at(program, plain_condition(program, condition, &negated));
    if (test->op != OP_COMPARE || test->detail == COMPARE_EQUAL || test->detail == COMPARE_UNEQUAL)
        return false;
    term_id a = term_of(values->terms, test->a), b = term_of(values->terms, test->b),
            first = term_of(values->terms, sides[0]), second = term_of(values->terms, sides[1]);
    return (a == first && b == second) || (a == second && b == first);
}

static bool follows(const struct values *values, value_id id, uint32_t parameter, unsigned depth)
{
    const struct value *value = value_at(values->program, id);
    value_id sides[] = {value->a, value->b};
    if (value->op == OP_PARAMETER || !depth--)
        return value->op == OP_PARAMETER && value->c == parameter;
    if (value->op == OP_BINARY && value->detail == BINARY_DIVIDE)
        return value_at(values->program, value->a)->detail == BINARY_MULTIPLY &&
               follows(values, value->a, parameter, depth);
    bool keeps_apart = value->op == OP_BINARY && value->detail && value->detail <= BINARY_MULTIPLY;
    return (keeps_apart || is_clamp(values, id, sides)) &&
           (follows(values, sides[0], parameter, depth) ||
            follows(values, sides[1], parameter, depth));
}

bool result_follows(const struct values *values, function_id function, uint32_t parameter)
{
    const struct value *exit = terminator_of(
        values->program, range_end(function_at(values->program, function)->blocks) - 1);
    return exit->op == OP_RETURN && follows(values, exit->a, parameter, DEPTH);
}
