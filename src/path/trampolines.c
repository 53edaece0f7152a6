#include "path/trampolines.h"

/* The first call through a member of the first parameter, or 0. */
static value_id forwarding_call(const struct program *program, function_id wrapper)
{
    struct range range = function_at(program, wrapper)->values;
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *call = value_at(program, id), *pointer = value_at(program, call->a);
        if (call->op == OP_CALL && pointer->op == OP_LOAD &&
            address_root(program, pointer->a) == range.first)
            return id;
    }
    return 0;
}

function_id stored_routine(const struct paths *paths, const struct evaluation *creator,
                           value_id create, value_id argument, function_id wrapper)
{
    const struct program *program = paths->program;
    struct terms *terms = paths->values->terms;
    value_id call = forwarding_call(program, wrapper);
    term_id member = term_of(terms, value_at(program, value_at(program, call)->a)->a);
    if (!call || term_at(terms, term_base(terms, member))->kind != TERM_PARAMETER)
        return 0;
    term_id place = term_plus(terms, term_of(terms, argument), term_offset(terms, member));
    for (value_id id = create; id-- > creator->first;) {
        const struct value *store = value_at(program, id);
        if (store->op != OP_STORE || term_of(terms, store->a) != place)
            continue;
        target_id only =
            set_only(&paths->values->memory->sets, datum_of(creator, store->b).targets);
        const struct object *object = object_of(paths->values->memory, only);
        return only && object->kind == OBJECT_FUNCTION &&
                       value_dominates(paths->values->cfg, id, create)
                   ? object->origin
                   : 0;
    }
    return 0;
}

function_id given_routine(const struct paths *paths, const struct evaluation *evaluation,
                          value_id call)
{
    struct datum argument = datum_of(evaluation, evaluation->first);
    function_id function = function_of(paths->program, call);
    return argument.certainty == NOT_ZERO && argument.number &&
                   map_get(&paths->thread_routines, function) &&
                   forwarding_call(paths->program, function) == call
               ? (function_id)argument.number
               : 0;
}
