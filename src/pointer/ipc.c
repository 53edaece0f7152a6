/* The objects that processes share: mappings, segments and semaphores.
 *
 * A descriptor or id points to its object, and mapping it yields that object. Calls that open one
 * name get one object, so two processes meet in it although neither has the other's pointer. */
#include "pointer/solver.h"

enum { MAPS_SHARED = 1, MMAP_OFFSET = 6, NAME_DEPTH = 8 };

/* A value, in a frame if one is known. */
struct source {
    frame_id frame;
    value_id value;
};

/* What the only direct call of a function passes; 0 if there are others that differ. */
static value_id common_argument(const struct program *program, value_id parameter)
{
    function_id function = function_of(program, parameter);
    value_id common = 0;
    for (value_id id = 1; id < program->values.count; id++) {
        const struct value *call = value_at(program, id);
        if (direct_callee(program, call) != function)
            continue;
        value_id argument = argument_of(program, call, value_at(program, parameter)->c);
        if (common && argument != common)
            return 0;
        common = argument;
    }
    return common;
}

/* Follows a value out through parameters. `use` becomes the call that passes it, where known. */
static struct source traced(const struct solver *solver, struct source at, value_id *use)
{
    const struct program *program = solver->program;
    for (unsigned depth = 0; depth < NAME_DEPTH; depth++) {
        const struct value *value = value_at(program, at.value);
        const struct frame *frame = &solver->pointers->frames.items[at.frame];
        value_id outer = 0;
        if (value->op == OP_OFFSET && !value->number) {
            at.value = value->a;
            continue;
        }
        if (value->op == OP_PARAMETER)
            outer = frame->parent ? argument_of(program, value_at(program, frame->call), value->c)
                                  : common_argument(program, at.value);
        if (!outer)
            break;
        *use = frame->call;
        at = (struct source){frame->parent, outer};
    }
    return at;
}

/* A buffer may be filled with one name after another. This is the last call of its function to do
 * so before `use`, if that is given; `fills` counts them. */
static value_id last_fill(const struct solver *solver, value_id buffer, value_id use,
                          unsigned *fills)
{
    const struct program *program = solver->program;
    value_id last = 0;
    value_id end =
        use ? use : range_end(function_at(program, function_of(program, buffer))->values);
    for (value_id id = buffer; id < end; id++) {
        const struct value *call = value_at(program, id);
        const struct binding *binding =
            binding_of(solver->pointers->library, direct_callee(program, call));
        if (binding && (binding->model->writes_count || binding->model->copies_to) &&
            address_root(program, argument_of(program, call, 0)) == buffer) {
            last = id;
            ++*fills;
        }
    }
    return last;
}

struct name {
    uint64_t hash; /* equal for equal names; 0 for IPC_PRIVATE */
    bool varies;   /* from one round of a loop to the next */
};

static struct name name_of(const struct solver *solver, struct source at, value_id use,
                           unsigned depth);

/* What a call makes of its arguments, from the `first` on. */
static struct name made_name(const struct solver *solver, struct source call, uint32_t first,
                             unsigned depth)
{
    const struct value *value = value_at(solver->program, call.value);
    struct name name = {.hash = 1};
    for (uint32_t i = first; i < value->number; i++) {
        struct source argument = {call.frame, argument_of(solver->program, value, i)};
        struct name part = name_of(solver, argument, call.value, depth - 1);
        name = (struct name){hash_mix(name.hash) + part.hash, name.varies || part.varies};
    }
    return name;
}

static struct name name_of(const struct solver *solver, struct source at, value_id use,
                           unsigned depth)
{
    const struct program *program = solver->program;
    at = traced(solver, at, &use);
    const struct value *value = value_at(program, at.value);
    const struct binding *binding =
        binding_of(solver->pointers->library, direct_callee(program, value));
    if (depth && binding && binding->model->ipc == IPC_KEY)
        return made_name(solver, at, 0, depth);
    unsigned fills = 0;
    value_id fill = value->op == OP_STACK || value->op == OP_GLOBAL
                        ? last_fill(solver, at.value, use, &fills)
                        : 0;
    /* A global buffer is also used in functions that do not show how it was first filled. */
    if (depth && fills > (value->op == OP_GLOBAL))
        return made_name(solver, (struct source){at.frame, fill}, 1, depth);
    uint64_t key = pair_key(at.frame + OP_STOP, at.value);
    if (value->op == OP_CONSTANT)
        key = (uint32_t)value->number;
    else if (value->op == OP_GLOBAL && global_at(program, value->c)->text)
        key = pair_key(OP_CONSTANT, global_at(program, value->c)->text);
    else if (value->op == OP_GLOBAL)
        key = pair_key(OP_GLOBAL, value->c);
    else if (value->op == OP_LOAD && value_at(program, value->a)->op == OP_GLOBAL)
        key = pair_key(OP_LOAD, value_at(program, value->a)->c);
    return (struct name){hash_mix(key), value->op == OP_PHI || value->op == OP_BINARY};
}

static target_id shared_object(struct solver *solver, frame_id frame, value_id call)
{
    return create_object(solver, (struct object){OBJECT_HEAP, call, frame, .shared = true,
                                                 .between_processes = true});
}

target_id pipe_object(struct solver *solver, frame_id frame, value_id call)
{
    target_id target = shared_object(solver, frame, call);
    object_of(solver->memory, target)->is_pipe = true;
    return target;
}

static target_id opened_object(struct solver *solver, frame_id frame, value_id id)
{
    const struct value *call = value_at(solver->program, id);
    struct source argument = {frame, argument_of(solver->program, call, 0)};
    struct name name = name_of(solver, argument, id, NAME_DEPTH);
    if (!name.hash)
        return shared_object(solver, frame, id);
    name.hash += direct_callee(solver->program, call);
    target_id target = map_get(&solver->named, name.hash);
    if (!target) {
        target = shared_object(solver, frame, id);
        object_of(solver->memory, target)->named = !name.varies;
        map_put(solver->arena, &solver->named, name.hash, target);
    }
    return target;
}

/* Flags that cannot be worked out are taken to share. */
static bool may_be_shared(const struct solver *solver, struct source flags, unsigned depth)
{
    const struct program *program = solver->program;
    value_id use;
    flags = traced(solver, flags, &use);
    const struct value *value = value_at(program, flags.value);
    if (value->op == OP_CONSTANT)
        return value->number & MAPS_SHARED;
    /* In `MAP_PRIVATE | extra`, the constant has settled it. */
    if (value->op == OP_BINARY && value->detail == BINARY_OR &&
        value_at(program, value->b)->op == OP_CONSTANT && value_at(program, value->b)->number & 3)
        return value_at(program, value->b)->number & MAPS_SHARED;
    if (depth && value->op == OP_BINARY && value->detail == BINARY_OR)
        return may_be_shared(solver, (struct source){flags.frame, value->a}, depth - 1);
    if (depth && value->op == OP_SELECT)
        return may_be_shared(solver, (struct source){flags.frame, value->a}, depth - 1) ||
               may_be_shared(solver, (struct source){flags.frame, value->b}, depth - 1);
    for (uint32_t i = 0; depth && value->op == OP_PHI && i < value->number; i++)
        if (may_be_shared(solver, (struct source){flags.frame, phi_value(program, value, i)},
                          depth - 1))
            return true;
    return value->op != OP_PHI;
}

static bool constrain_mapping(struct solver *solver, frame_id frame, value_id id,
                              const struct model *model)
{
    enum { FLAGS_DEPTH = 3 };
    const struct program *program = solver->program;
    const struct value *call = value_at(program, id);
    value_id flags = model_argument(program, call, model->value), use;
    if (flags && !may_be_shared(solver, (struct source){frame, flags}, FLAGS_DEPTH))
        return false;
    value_id offset =
        traced(solver, (struct source){frame, model_argument(program, call, MMAP_OFFSET)}, &use)
            .value;
    if (!offset || value_at(program, offset)->op == OP_CONSTANT)
        add_rule(solver, value_node(solver, frame, model_argument(program, call, model->object)),
                 (struct rule){RULE_MAP, value_node(solver, frame, id), .detail = offset});
    VEC_PUSH(solver->arena, solver->mappings, (struct pending_call){.frame = frame, .call = id});
    return true;
}

bool constrain_ipc(struct solver *solver, frame_id frame, value_id call, const struct model *model)
{
    node_id result = value_node(solver, frame, call);
    if (model->ipc == IPC_MAP)
        return constrain_mapping(solver, frame, call, model);
    if (model->ipc == IPC_OPEN && result)
        add_target(solver, result, opened_object(solver, frame, call));
    else if (model->ipc == IPC_CREATE && result)
        add_target(solver, result, shared_object(solver, frame, call));
    return model->ipc == IPC_OPEN;
}

bool resolve_anonymous_mappings(struct solver *solver)
{
    bool added = false;
    while (solver->mappings.count) {
        struct pending_call mapping = VEC_POP(solver->mappings);
        node_id result = value_node(solver, mapping.frame, mapping.call);
        if (result && !solver->nodes.items[result].targets.count) {
            add_target(solver, result, shared_object(solver, mapping.frame, mapping.call));
            added = true;
        }
    }
    return added;
}

set_id awaited_children(struct pointers *pointers, set_id handles)
{
    set_id all = final_set(pointers->solver, pointers->solver->children);
    set_id named = set_intersect(&pointers->memory.sets, handles, all);
    return named ? named : all;
}

enum sharing sharing_of(const struct pointers *pointers, set_id set)
{
    const struct memory *memory = &pointers->memory;
    struct id_list targets = set_items(&memory->sets, set);
    enum sharing sharing = set ? IN_ONE_PROCESS : PERHAPS_BETWEEN_PROCESSES;
    for (uint32_t i = 0; i < targets.count; i++) {
        const struct object *object = object_of(memory, targets.items[i]);
        if (object->between_processes)
            return BETWEEN_PROCESSES;
        if (object->kind == OBJECT_WORLD && pointers->mapped_worlds >> object->origin & 1)
            sharing = PERHAPS_BETWEEN_PROCESSES;
    }
    return sharing;
}
