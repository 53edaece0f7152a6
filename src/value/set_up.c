/* Objects that are filled in where no allocation is in sight: a free slot of a table, or a struct
 * from a pool. A function that overwrites many members of one object without looking at what they
 * held, or initialises its lock, is taken to be its constructor up to the last of those steps.
 * Starting a thread ends that. One that frees several members is likewise its destructor. */
#include "value/ownership_private.h"

enum { FEWEST_MEMBERS = 5, FEWEST_FREED_MEMBERS = 3 };

static term_id object_term(struct terms *terms, value_id address)
{
    return term_base(terms, term_of(terms, address));
}

bool starts_thread(struct ownership *ownership, const struct value *call)
{
    const struct function_ownership *callee = callee_ownership(ownership, call);
    return callee ? callee->creates : call_effect(ownership->values, call) == EFFECT_CREATE_THREAD;
}

/* The object whose member a call frees, or 0. */
static term_id emptied_object(const struct values *values, const struct value *call)
{
    const struct binding *binding =
        binding_of(values->library, direct_callee(values->program, call));
    const struct value *freed =
        value_at(values->program,
                 binding ? model_argument(values->program, call, binding->model->frees) : 0);
    return freed->op == OP_LOAD && !binding->model->allocates &&
                   address_member(values->program, freed->a)
               ? object_term(values->terms, freed->a)
               : 0;
}

static void find_tear_downs(struct ownership *ownership, function_id function)
{
    struct values *values = ownership->values;
    struct map emptied = {0};
    struct range range = function_at(values->program, function)->values;
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *value = value_at(values->program, id);
        term_id object = value->op == OP_CALL ? emptied_object(values, value) : 0;
        if (object && ++*map_slot(values->arena, &emptied, object) == FEWEST_FREED_MEMBERS)
            map_put(values->arena, &ownership->set_ups, pair_key(function, object),
                    range_end(range));
    }
}

static void find_constructions(struct ownership *ownership, function_id function)
{
    struct values *values = ownership->values;
    const struct program *program = values->program;
    struct map touched = {0}, overwritten = {0}, in_use = {0};
    struct range range = function_at(program, function)->values;
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *value = value_at(program, id);
        if (value->op == OP_CALL && starts_thread(ownership, value))
            return;
        /* An object whose pointers are followed before anything is written to it is in use. */
        if (value->op == OP_LOAD && value->flags & VALUE_POINTER &&
            address_member(program, value->a) &&
            !map_get(&overwritten, object_term(values->terms, value->a)))
            map_add(values->arena, &in_use, object_term(values->terms, value->a));
        bool makes_lock = value->op == OP_CALL && call_effect(values, value) == EFFECT_LOCK_INIT;
        bool first_touch = (value->op == OP_LOAD || value->op == OP_STORE) &&
                           address_member(program, value->a) &&
                           map_add(values->arena, &touched, term_of(values->terms, value->a));
        if (!makes_lock && !(first_touch && value->op == OP_STORE))
            continue;
        term_id object =
            object_term(values->terms, makes_lock ? argument_of(program, value, 0) : value->a);
        uint32_t *count = map_slot(values->arena, &overwritten, object);
        if ((*count += makes_lock ? FEWEST_MEMBERS : 1) >= FEWEST_MEMBERS &&
            !map_get(&in_use, object))
            map_put(values->arena, &ownership->set_ups, pair_key(function, object), id);
    }
}

void find_set_ups(struct ownership *ownership, function_id function)
{
    find_constructions(ownership, function);
    find_tear_downs(ownership, function);
}

bool is_set_up(struct ownership *ownership, value_id use, value_id pointer)
{
    struct terms *terms = ownership->values->terms;
    function_id function = function_of(ownership->values->program, use);
    /* The arrays inside an object are part of it. */
    for (term_id object = pointer ? object_term(terms, pointer) : 0; object;) {
        if (use <= map_get(&ownership->set_ups, pair_key(function, object)))
            return true;
        const struct term *term = term_at(terms, object);
        object = term->kind == TERM_INDEX ? term_base(terms, term->a) : 0;
    }
    return false;
}
