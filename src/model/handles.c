/* Finds the integers that are handles, forwards from the calls that make one and backwards from
 * those that take one. Making carriers of all integers would give targets to every counter. */
#include "model/processes.h"

enum mark { MADE = 1, TAKEN = 2 };

struct marking {
    struct arena *arena;
    const struct program *program;
    const struct library *library;
    uint8_t *values, *results; /* enum mark: by value, and by function */
    struct map homes;          /* member or variable -> enum mark */
    bool changed;
};

static void add_mark(struct marking *marking, uint8_t *marks, unsigned mark)
{
    marking->changed |= (mark & ~*marks) != 0;
    *marks |= mark;
}

static void connect(struct marking *marking, uint8_t *from, uint8_t *to)
{
    add_mark(marking, to, *from & MADE);
    add_mark(marking, from, *to & TAKEN);
}

static uint64_t home_of(const struct program *program, value_id address)
{
    member_id member = address_member(program, address);
    value_id root = address_root(program, address);
    if (member)
        return pair_key(OP_FIELD, member);
    return value_at(program, root)->op == OP_GLOBAL
               ? pair_key(OP_GLOBAL, value_at(program, root)->c)
               : pair_key(OP_STACK, root);
}

static void mark_modelled(struct marking *marking, value_id id, const struct model *model)
{
    const struct program *program = marking->program;
    value_id handle = model_argument(program, value_at(program, id), model->object);
    if (handle && value_at(program, handle)->op != OP_CONSTANT)
        add_mark(marking, &marking->values[handle], TAKEN);
    /* Most files are never mapped. */
    bool is_file = model->reads_count || model->writes_count;
    if (model->does == EFFECT_CREATE_THREAD ||
        ((model->ipc == IPC_OPEN || model->ipc == IPC_CREATE) && !model->allocates &&
         (!is_file || marking->values[id] & TAKEN)))
        add_mark(marking, &marking->values[id], MADE);
}

/* A load that a handle is taken from may read what was stored under another name. */
static void mark_access(struct marking *marking, value_id id, const struct value *access)
{
    if (access->number != sizeof(int32_t))
        return;
    uint64_t key = home_of(marking->program, access->a);
    uint8_t *marks = marking->values, home = (uint8_t)map_get(&marking->homes, key);
    if (access->op == OP_STORE) {
        connect(marking, &marks[access->b], &home);
        add_mark(marking, &marks[id], marks[access->b] & MADE);
    } else {
        connect(marking, &home, &marks[id]);
        add_mark(marking, &marks[id], marks[id] ? MADE : 0);
    }
    if (home)
        map_put(marking->arena, &marking->homes, key, home);
}

static void mark_call(struct marking *marking, value_id id, const struct value *call)
{
    const struct program *program = marking->program;
    function_id callee = direct_callee(program, call);
    const struct binding *binding = binding_of(marking->library, callee);
    if (binding && binding->model->ipc)
        mark_modelled(marking, id, binding->model);
    if (!has_body(marking->library, callee))
        return;
    const struct function *function = function_at(program, callee);
    for (uint32_t i = 0; i < function->parameter_count && i < call->number; i++)
        connect(marking, &marking->values[argument_of(program, call, i)],
                &marking->values[function->values.first + i]);
    connect(marking, &marking->results[callee], &marking->values[id]);
}

static void mark_value(struct marking *marking, value_id id)
{
    const struct program *program = marking->program;
    const struct value *value = value_at(program, id);
    uint8_t *marks = marking->values;
    switch (value->op) {
    case OP_CALL:
        mark_call(marking, id, value);
        break;
    case OP_RETURN:
        if (value->a)
            connect(marking, &marks[value->a], &marking->results[function_of(program, id)]);
        break;
    case OP_PHI:
        for (uint32_t i = 0; i < value->number; i++)
            connect(marking, &marks[phi_value(program, value, i)], &marks[id]);
        break;
    case OP_SELECT:
        connect(marking, &marks[value->a], &marks[id]);
        connect(marking, &marks[value->b], &marks[id]);
        break;
    case OP_STORE:
    case OP_LOAD:
        mark_access(marking, id, value);
        break;
    default:
        break;
    }
}

void mark_handles(struct program *program, const struct library *library)
{
    struct arena *scratch = arena_new();
    struct marking marking = {scratch,
                              program,
                              library,
                              ARENA_ARRAY(scratch, uint8_t, program->values.count),
                              ARENA_ARRAY(scratch, uint8_t, program->functions.count),
                              .changed = true};
    while (marking.changed) {
        marking.changed = false;
        for (value_id id = 1; id < program->values.count; id++)
            mark_value(&marking, id);
    }
    for (value_id id = 1; id < program->values.count; id++)
        if (marking.values[id] & MADE)
            program->values.items[id].flags |= VALUE_CARRIER;
    arena_free(scratch);
}
