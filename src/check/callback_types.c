#include "check/callback_types.h"

/* The named struct that a type points to, or NULL. */
static const struct type *pointed_record(const struct program *program, const struct type *pointer)
{
    const struct type *record = type_at(program, pointer->element);
    return record->kind == TYPE_RECORD && record->name ? record : NULL;
}

static bool starts_with_record(const struct program *program, const struct type *outer,
                               const struct type *inner)
{
    while (outer->name != inner->name && outer->members.count)
        outer = type_at(program, member_at(program, outer->members.first)->type);
    return outer->name == inner->name;
}

static type_id declared_parameter(const struct program *program, value_id call)
{
    const struct value *pointer = value_at(program, value_at(program, call)->a);
    if (pointer->op != OP_LOAD)
        return 0;
    const struct member *field = member_at(program, address_member(program, pointer->a));
    member_id source =
        member_containing(program, source_type_of(program, field->owner), field->offset);
    return type_at(program, member_at(program, source)->type)->first_parameter;
}

bool is_of_other_type(const struct program *program, value_id call, function_id callee)
{
    const struct function *function = function_at(program, callee);
    const struct type *declared =
        pointed_record(program, type_at(program, declared_parameter(program, call)));
    if (!declared || !function->parameter_count)
        return false;
    const struct type *taken =
        pointed_record(program, source_type_of_value(program, function->values.first));
    return taken && !starts_with_record(program, declared, taken) &&
           !starts_with_record(program, taken, declared);
}
