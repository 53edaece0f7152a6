/* What evaluate.c and elements.c share. */
#ifndef VALUE_EVALUATOR_H
#define VALUE_EVALUATOR_H
#include "value/evaluate.h"

/* The kinds of ownership that a number can pass to the element that it selects. */
enum { INDEX_OWNERSHIP = OWN_ARGUMENT | OWN_SLOT | OWN_TICKET | OWN_CURSOR };

struct evaluator {
    struct values *values;
    const struct program *program;
    struct evaluation result;
    bool *reached; /* by block */
    block_id first_block;
    value_id resumed; /* in a child: values up to this one are given */
};

static inline struct datum operand(const struct evaluator *evaluator, value_id id)
{
    return datum_of(&evaluator->result, id);
}

static inline struct datum number_datum(int64_t number)
{
    if (number != (int32_t)number)
        return (struct datum){.certainty = NOT_ZERO};
    return (struct datum){.certainty = KNOWN_NUMBER, .number = (int32_t)number};
}

/* For a value that may come later in the function, as a phi's constants do. */
static inline struct datum early_operand(const struct evaluator *evaluator, value_id id)
{
    const struct value *value = value_at(evaluator->program, id);
    return value->op == OP_CONSTANT ? number_datum(value->number) : operand(evaluator, id);
}

/* elements.c: an OP_INDEX; and an OP_FIELD or OP_OFFSET. */
struct datum evaluate_element(const struct evaluator *evaluator, const struct value *value);
struct datum evaluate_displaced(const struct evaluator *evaluator, const struct value *value);
#endif
