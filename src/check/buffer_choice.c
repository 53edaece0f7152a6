#include "check/buffer_choice.h"

static bool alternates(const struct program *program, const struct value *index)
{
    int64_t right =
        value_at(program, index->b)->op == OP_CONSTANT ? value_at(program, index->b)->number : -1;
    const struct value *left = value_at(program, index->a);
    if (index->op == OP_COMPARE)
        return true;
    return index->op == OP_BINARY &&
           (index->detail == BINARY_REMAINDER ? right == 2
            : index->detail == BINARY_SUBTRACT
                ? left->op == OP_CONSTANT && left->number == 1
                : (index->detail == BINARY_AND || index->detail == BINARY_XOR) && right == 1);
}

/* A loop's variable that flips each round, or trades places with another. */
static bool is_toggled(const struct program *program, value_id id)
{
    const struct value *phi = value_at(program, id);
    for (uint32_t i = 0; phi->op == OP_PHI && i < phi->number; i++) {
        const struct value *next = value_at(program, phi_value(program, phi, i));
        if (phi_block(program, phi, i) >= phi->block &&
            (alternates(program, next) ||
             (next != phi && next->op == OP_PHI && next->block == phi->block)))
            return true;
    }
    return false;
}

term_id buffer_choice(const struct values *values, value_id address)
{
    const struct program *program = values->program;
    const struct value *value = value_at(program, address);
    for (; is_address_arithmetic(value) || value->op == OP_LOAD;
         value = value_at(program, address = value->a))
        if (value->op == OP_INDEX &&
            (alternates(program, value_at(program, value->b)) || is_toggled(program, value->b)))
            return term_of(values->terms, value->b);
    return is_toggled(program, address) ? term_of(values->terms, address) : 0;
}
