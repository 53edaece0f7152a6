/* Calls -> rules for the solver, and the call graph as their targets become known. */
#include "pointer/solver.h"

/* A call that is being constrained. */
struct site {
    struct solver *solver;
    frame_id frame;
    value_id id;
    const struct value *call;
    function_id callee;
};

static struct site site_at(struct solver *solver, frame_id frame, value_id id, function_id callee)
{
    return (struct site){solver, frame, id, value_at(solver->program, id), callee};
}

static node_id argument_node(const struct site *site, unsigned position)
{
    return value_node(site->solver, site->frame,
                      model_argument(site->solver->program, site->call, position));
}

static node_id result_node(const struct site *site)
{
    return value_node(site->solver, site->frame, site->id);
}

static node_id parameter_node(const struct solver *solver, frame_id frame, uint32_t index)
{
    const struct function *function = frame_function(solver->pointers, frame);
    if (index < function->parameter_count)
        return value_node(solver, frame, function->values.first + index);
    return function->variadic ? slot_node(solver, frame, SLOT_VARARGS) : 0;
}

static node_id through_rule(struct solver *solver, node_id from, enum rule_kind kind)
{
    node_id to = add_node(solver);
    add_rule(solver, from, (struct rule){.kind = kind, .other = to, .size = POINTER_SIZE});
    return to;
}

static void store(struct solver *solver, node_id address, node_id value)
{
    add_rule(solver, address, (struct rule){RULE_STORE, value, .size = POINTER_SIZE});
}

static target_id site_object(const struct site *site, enum object_kind kind, uint32_t size)
{
    return create_object(site->solver, (struct object){kind, site->id, site->frame, .size = size});
}

static void call_targets_of(const struct site *site, node_id functions, enum call_role role,
                            const struct model *model)
{
    struct solver *solver = site->solver;
    struct pending_call pending = {site->frame, site->id, role, model, .through = site->callee};
    add_rule(solver, functions,
             (struct rule){.kind = RULE_CALL,
                           .other = VEC_PUSH(solver->arena, solver->pending, pending)});
}

/* The constant size of a call's memory, or `otherwise`. */
static uint32_t constant_size(const struct site *site, const struct model *model,
                              uint32_t otherwise)
{
    const struct program *program = site->solver->program;
    const struct value *size = value_at(program, model_argument(program, site->call, model->size));
    bool known = size->op == OP_CONSTANT && size->number > 0 && size->number < UNBOUNDED;
    return known ? (uint32_t)size->number : otherwise;
}

static void constrain_block_copy(const struct site *site, const struct model *model)
{
    struct solver *solver = site->solver;
    uint32_t size = constant_size(site, model, UNBOUNDED);
    node_id to = argument_node(site, model->copies_to);
    if (size < POINTER_SIZE)
        return;
    target_id scratch = memory_add_object(solver->memory, (struct object){.kind = OBJECT_SCRATCH});
    add_rule(solver, argument_node(site, model->copies_from),
             (struct rule){RULE_COPY_OUT, scratch, .size = size});
    add_rule(solver, to, (struct rule){RULE_COPY_IN, scratch, .size = size});
    /* A copy of unknown size out of a world is taken to be bytes, not pointers. */
    if (size != UNBOUNDED)
        add_rule(solver, attached_node(solver, scratch),
                 (struct rule){.kind = RULE_JOIN_WORLD, .other = to});
}

/* A message of a constant size may reach any call that asks for as much. */
static void constrain_message(const struct site *site, const struct model *model)
{
    enum { LONGEST_MESSAGE = 64 };
    struct solver *solver = site->solver;
    node_id buffer = argument_node(site, model->sends ? model->sends : model->receives);
    if (!model->size) {

        node_id inside = through_rule(solver, buffer, RULE_INSIDE);
        if (model->sends)
            add_copy(solver, through_rule(solver, inside, RULE_LOAD), solver->events);
        else
            store(solver, inside, solver->events);
        return;
    }
    uint32_t size = constant_size(site, model, 0);
    if (!size || size % POINTER_SIZE || size > LONGEST_MESSAGE)
        return;
    if (!map_get(&solver->messages, size))
        map_put(solver->arena, &solver->messages, size,
                memory_add_object(solver->memory,
                                  (struct object){.kind = OBJECT_SCRATCH, .shared = true}));
    add_rule(solver, buffer,
             (struct rule){model->sends ? RULE_COPY_OUT : RULE_COPY_IN,
                           map_get(&solver->messages, size), .size = size});
}

static void constrain_memory_effects(const struct site *site, const struct binding *binding)
{
    struct solver *solver = site->solver;
    const struct model *model = binding->model;
    node_id result = result_node(site);
    bool shares = model->ipc && constrain_ipc(solver, site->frame, site->id, model);
    if (model->allocates && !shares)
        add_target(solver, result, site_object(site, OBJECT_HEAP, constant_size(site, model, 0)));
    if (model->ipc == IPC_PIPE && model->result)
        store(solver, through_rule(solver, argument_node(site, model->result), RULE_INSIDE),
              node_with(solver, pipe_object(solver, site->frame, site->id)));
    if (model->allocates_into)
        store(solver, argument_node(site, model->allocates_into),
              node_with(solver, site_object(site, OBJECT_HEAP, 0)));
    if (site->call->flags & VALUE_POINTER)
        add_copy(solver, argument_node(site, model->returns), result);
    add_rule(solver, argument_node(site, model->returns_inside),
             (struct rule){.kind = RULE_INSIDE, .other = result});
    if (model->sets)
        store(solver, argument_node(site, model->sets),
              through_rule(solver, argument_node(site, 1), RULE_INSIDE));
    if (model->copies_to)
        constrain_block_copy(site, model);
    if (model->sends || model->receives)
        constrain_message(site, model);
    target_id state = binding->state ? global_target(solver->pointers, binding->state) : 0;
    if (model->returns_state)
        add_target(solver, result, state);
}

static node_id function_node(const struct site *site, const struct model *model)
{
    node_id node = argument_node(site, model->function);
    return model->by_address ? through_rule(site->solver, node, RULE_LOAD) : node;
}

static void constrain_create(const struct site *site, const struct model *model)
{
    struct solver *solver = site->solver;
    node_id handle = node_with(solver, site_object(site, OBJECT_THREAD, 0));
    if (model->ipc)
        add_copy(solver, handle, solver->children);
    if (model->object)
        store(solver, argument_node(site, model->object), handle);
    else
        add_copy(solver, handle, result_node(site));
    call_targets_of(site, argument_node(site, model->function), CALL_THREAD, model);
}

static void constrain_join(const struct site *site, const struct model *model)
{
    struct solver *solver = site->solver;
    node_id handle = argument_node(site, model->object);
    if (model->by_address)
        handle = through_rule(solver, handle, RULE_LOAD);
    node_id result = through_rule(solver, handle, RULE_ATTACHED);
    add_copy(solver, solver->thread_results, result);
    store(solver, argument_node(site, model->result), result);
    if (site->call->flags & VALUE_POINTER)
        add_copy(solver, result, result_node(site));
}

/* The list points into one block that holds all the extra arguments. */
static void constrain_varargs(const struct site *site, const struct model *model)
{
    struct solver *solver = site->solver;
    target_id block = target_anywhere(solver->memory, site_object(site, OBJECT_SCRATCH, 0));
    node_id pointer = node_with(solver, block);
    store(solver, pointer, slot_node(solver, site->frame, SLOT_VARARGS));
    store(solver, through_rule(solver, argument_node(site, model->object), RULE_ANYWHERE), pointer);
}

static void constrain_event_loop(const struct site *site, const struct model *model)
{
    struct solver *solver = site->solver;
    node_id loop = argument_node(site, model->object);
    if (model->does == EFFECT_DISPATCH) {
        node_id callbacks =
            model->object ? through_rule(solver, loop, RULE_ATTACHED) : solver->registered;
        call_targets_of(site, callbacks, CALL_BACK, model);
        return;
    }
    node_id callbacks = argument_node(site, model->function);
    if (model->does == EFFECT_LINK) {
        node_id handle = model->value ? argument_node(site, model->value) : result_node(site);
        callbacks = through_rule(solver, handle, RULE_ATTACHED);
    } else {
        call_targets_of(site, callbacks, CALL_REGISTERED, model);
        add_copy(solver, callbacks, solver->registered);
    }
    add_rule(solver, loop, (struct rule){.kind = RULE_ATTACH, .other = callbacks});
}

static void constrain_effect(const struct site *site, const struct model *model)
{
    struct solver *solver = site->solver;
    switch (model->does) {
    case EFFECT_CREATE_THREAD:
        constrain_create(site, model);
        break;
    case EFFECT_JOIN_THREAD:
        constrain_join(site, model);
        break;
    case EFFECT_EXIT_THREAD:
        add_copy(solver, argument_node(site, model->value), solver->thread_results);
        break;
    case EFFECT_ONCE:
    case EFFECT_CALL:
        call_targets_of(site, function_node(site, model), CALL_BACK, model);
        break;
    case EFFECT_CALL_LATER:
        call_targets_of(site, function_node(site, model), CALL_ESCAPED, model);
        break;
    case EFFECT_HANDLE_SIGNAL:
        call_targets_of(site, function_node(site, model), CALL_HANDLER, model);
        break;
    case EFFECT_REGISTER:
    case EFFECT_LINK:
    case EFFECT_DISPATCH:
        constrain_event_loop(site, model);
        break;
    case EFFECT_SET_SPECIFIC:
        add_copy(solver, argument_node(site, model->value), solver->specific);
        break;
    case EFFECT_GET_SPECIFIC:
        add_copy(solver, solver->specific, result_node(site));
        break;
    case EFFECT_PUT:
        add_rule(solver, argument_node(site, model->object),
                 (struct rule){.kind = RULE_ATTACH, .other = argument_node(site, model->value)});
        break;
    case EFFECT_TAKE:
        add_copy(solver, through_rule(solver, argument_node(site, model->object), RULE_ATTACHED),
                 result_node(site));
        break;
    case EFFECT_START_VARARGS:
        constrain_varargs(site, model);
        break;
    default:
        break;
    }
}

/* Unknown code may run any function that it is given, or finds in a struct it is given. */
static void constrain_unknown(const struct site *site)
{
    struct solver *solver = site->solver;
    if (site->call->flags & VALUE_POINTER &&
        !returns_new_object(solver->program, site->callee, site->call)) {
        add_target(solver, result_node(site), world_target(solver->memory, WORLD_FOREIGN, 0));
    } else if (site->call->flags & VALUE_POINTER) {
        target_id object = site_object(site, OBJECT_OPAQUE, 0);
        add_target(solver, result_node(site), object);
        store(solver, node_with(solver, target_anywhere(solver->memory, object)),
              node_with(solver, object));
    }
    node_id callbacks = add_node(solver);
    for (unsigned position = 1; position <= site->call->number; position++)
        add_rule(solver, argument_node(site, position),
                 (struct rule){.kind = RULE_EXPOSE, .other = callbacks});
    call_targets_of(site, callbacks, CALL_ESCAPED, NULL);
}

static void bind_direct(const struct site *site, frame_id callee)
{
    struct solver *solver = site->solver;
    for (unsigned i = 0; i < site->call->number; i++)
        add_copy(solver, argument_node(site, i + 1), parameter_node(solver, callee, i));
    add_copy(solver, slot_node(solver, callee, SLOT_RESULT), result_node(site));
}

static void bind_callback(const struct site *site, const struct pending_call *pending,
                          frame_id callee)
{
    struct solver *solver = site->solver;
    const struct model *model = pending->model;
    uint32_t count = frame_function(solver->pointers, callee)->parameter_count;
    for (uint32_t i = 0; i < count; i++) {
        node_id parameter = parameter_node(solver, callee, i);
        if (model && i < model->passes_count) {
            bool elements = model->many && pending->role == CALL_BACK;
            add_rule(solver, argument_node(site, model->passes[i]),
                     (struct rule){.kind = elements ? RULE_INSIDE : RULE_COPY, .other = parameter});
        }
        if (pending->role == CALL_THREAD && receives_task(model, i))
            add_copy(solver, attached_node(solver, site_object(site, OBJECT_THREAD, 0)), parameter);
        /* Unknown code is taken to hand back the last pointer that it was given with it. */
        for (unsigned position = model ? 0 : (unsigned)site->call->number; position; position--) {
            value_id argument = model_argument(solver->program, site->call, position);
            const struct value *value = value_at(solver->program, argument);
            if (value->flags & VALUE_POINTER && value->op != OP_FUNCTION) {
                add_copy(solver, argument_node(site, position), parameter);
                break;
            }
        }
        if (pending->role != CALL_BACK)
            add_rule(solver, parameter, (struct rule){.kind = RULE_SHARE});
    }
    if (pending->role == CALL_THREAD)
        add_copy(solver, slot_node(solver, callee, SLOT_RESULT),
                 attached_node(solver, site_object(site, OBJECT_THREAD, 0)));
}

static void add_callee(struct solver *solver, const struct pending_call *pending,
                       function_id function)
{
    const struct library *library = solver->pointers->library;
    bool direct = pending->role == CALL_DIRECT;
    uint64_t key = pair_key(pending->frame, pending->call);
    uint64_t edge = hash_mix(hash_mix(key) ^ pair_key(function, pending->role));
    if ((!direct && !has_body(library, function)) ||
        !map_add(solver->arena, &solver->call_edges, edge))
        return;
    struct callee callee = {function, 0, pending->role, pending->through};
    if (has_body(library, function))
        callee.frame = frame_for(solver, function, direct ? pending->frame : 0, pending->call);
    uint32_t *index = map_slot(solver->arena, &solver->call_site_of, key);
    if (!*index)
        *index = VEC_PUSH(solver->arena, solver->call_sites, (callee_vec){0});
    VEC_PUSH(solver->arena, solver->call_sites.items[*index], callee);

    struct site site = site_at(solver, pending->frame, pending->call, function);
    if (!direct) {
        solver->plans[function].dispatched |=
            pending->model && pending->model->does == EFFECT_DISPATCH;
        bind_callback(&site, pending, callee.frame);
    } else if (callee.frame) {
        solver->plans[function].is_called_by_program = true;
        bind_direct(&site, callee.frame);
    } else if (!binding_of(library, function)) {
        constrain_unknown(&site);
    }
    for (const struct binding *binding = binding_of(library, function); binding;
         binding = binding->next) {
        constrain_memory_effects(&site, binding);
        constrain_effect(&site, binding->model);
    }
}

static void consider_function(struct solver *solver, uint32_t index, const struct object *object)
{
    struct pending_call *pending = &solver->pending.items[index];
    const struct function *function = function_at(solver->program, object->origin);
    const struct value *call = value_at(solver->program, pending->call);
    if (pending->role == CALL_THREAD && function->parameter_count > pending->model->passes_count)
        return;
    if (pending->role == CALL_DIRECT && function->signature != call->b) {
        /* The copies of a std::function mix up its two functions. */
        if (function->parameter_count <= call->number && !object->worlds &&
            !is_closure_handler(solver->program, object->origin))
            VEC_PUSH(solver->arena, pending->mistyped, object->origin);
        return;
    }
    pending->matched = true;
    struct pending_call copy = *pending;
    add_callee(solver, &copy, object->origin);
}

/* Programs do cast between function types, but a callee never takes more than it is given. Among
 * a few candidates all are kept; among many, a mismatch is the pointer tables' doing. */
bool resolve_mistyped_calls(struct solver *solver)
{
    enum { FEW = 3 };
    bool added = false;
    for (uint32_t i = 1; i < solver->pending.count; i++) {
        struct pending_call pending = solver->pending.items[i];
        solver->pending.items[i].mistyped = (id_vec){0};
        if (pending.matched &&
            pending.mistyped.count +
                    callees_of(solver->pointers, pending.frame, pending.call).count >
                FEW)
            continue;
        for (uint32_t j = 0; j < pending.mistyped.count; j++, added = true)
            add_callee(solver, &pending, pending.mistyped.items[j]);
    }
    return added;
}

void resolve_call(struct solver *solver, uint32_t index, target_id target)
{
    struct pending_call pending = solver->pending.items[index];
    struct object object = *object_of(solver->memory, target);
    if (object.kind == OBJECT_FUNCTION) {
        consider_function(solver, index, &object);
    } else if (target == solver->merged_root && pending.role != CALL_ESCAPED) {
        VEC_PUSH(solver->arena, solver->merged_calls, index);
        for (uint32_t i = 0; i < solver->merged_functions.count; i++)
            resolve_call(solver, index, solver->merged_functions.items[i]);
    }
}

void constrain_call(struct solver *solver, frame_id frame, value_id id)
{
    struct site site = site_at(solver, frame, id, 0);
    function_id callee = direct_callee(solver->program, site.call);
    if (callee)
        add_callee(solver, &(struct pending_call){.frame = frame, .call = id}, callee);
    else
        call_targets_of(&site, value_node(solver, frame, site.call->a), CALL_DIRECT, NULL);
}

struct callee_list callees_of(const struct pointers *pointers, frame_id frame, value_id call)
{
    const struct solver *solver = pointers->solver;
    callee_vec *callees =
        &solver->call_sites.items[map_get(&solver->call_site_of, pair_key(frame, call))];
    return (struct callee_list){callees->items, callees->count};
}

bool is_dispatched(const struct pointers *pointers, function_id function)
{
    return pointers->solver->plans[function].dispatched;
}

bool is_called_by_program(const struct pointers *pointers, function_id function)
{
    return pointers->solver->plans[function].is_called_by_program;
}

bool is_code_pointer_to(const struct pointers *pointers, set_id targets, function_id function)
{
    struct id_list list = set_items(&pointers->memory.sets, targets);
    for (uint32_t i = 0; i < list.count; i++)
        if (object_of(&pointers->memory, list.items[i])->kind != OBJECT_FUNCTION)
            return false;
    return may_point_to_function(pointers, targets, function);
}

bool may_point_to_function(const struct pointers *pointers, set_id targets, function_id function)
{
    const struct memory *memory = &pointers->memory;
    target_id target = pointers->solver->function_targets[function];
    return set_has(&memory->sets, targets, target) ||
           (object_of(memory, target)->worlds >> WORLD_MERGED & 1 &&
            set_has(&memory->sets, targets, pointers->solver->merged_root));
}
