/* Values and global data -> rules for the solver. */
#include "pointer/solver.h"

target_id create_object(struct solver *solver, struct object object)
{
    uint64_t key = pair_key(object.frame, object.origin);
    target_id target = map_get(&solver->created, key);
    if (!target) {
        target = memory_add_object(solver->memory, object);
        map_put(solver->arena, &solver->created, key, target);
    }
    return target;
}

target_id created_target(const struct pointers *pointers, frame_id frame, value_id value)
{
    return map_get(&pointers->solver->created, pair_key(frame, value));
}

static target_id function_target(struct solver *solver, function_id function)
{
    if (!solver->function_targets[function])
        solver->function_targets[function] = memory_add_object(
            solver->memory, (struct object){.kind = OBJECT_FUNCTION, .origin = function});
    return solver->function_targets[function];
}

static bool holds_pointers(const struct program *program, const struct global *global)
{
    for (uint32_t i = global->initials.first; i < range_end(global->initials); i++)
        if (program->initials.items[i].global || program->initials.items[i].function)
            return true;
    return false;
}

static void store_initials(struct solver *solver, const struct global *global, target_id start)
{
    struct memory *memory = solver->memory;
    for (uint32_t i = global->initials.first; i < range_end(global->initials); i++) {
        struct initial initial = solver->program->initials.items[i];
        target_id pointee = initial.function ? function_target(solver, initial.function)
                            : initial.global ? global_target(solver->pointers, initial.global)
                                             : 0;
        const struct cell *cell =
            pointee ? cell_at(solver, target_offset(memory, start, initial.offset, 0), 0, 0) : NULL;
        if (cell)
            add_target(solver, cell->stored, target_offset(memory, pointee, initial.number, 0));
        member_id member = initial.function ? type_locate(solver->program,
                                                          global->source_type ? global->source_type
                                                                              : global->layout,
                                                          initial.offset, 1)
                                                  .member
                                            : 0;
        if (member)
            add_target(solver, functions_in_member(solver, member), pointee);
    }
}

target_id global_target(struct pointers *pointers, global_id id)
{
    struct solver *solver = pointers->solver;
    const struct global *global = global_at(pointers->program, id);
    if (solver->global_targets[id] ||
        (global->constant && !holds_pointers(pointers->program, global)))
        return solver->global_targets[id];
    bool outsiders_write = !global->defined || (global->exported && !pointers->main);
    target_id start = solver->global_targets[id] = memory_add_object(
        solver->memory,
        (struct object){.kind = OBJECT_GLOBAL,
                        .origin = id,
                        .layout = global->layout,
                        .size =
                            global->defined ? type_at(pointers->program, global->layout)->size : 0,
                        .exposed = outsiders_write});
    store_initials(solver, global, start);
    if (!global->defined && !global->thread_local) {
        node_id stored = cell_at(solver, target_anywhere(solver->memory, start), 0, 0)->stored;
        add_target(solver, stored, world_target(solver->memory, WORLD_FOREIGN, 0));
    }
    return start;
}

/* Integers carry addresses through casts, tags and alignment. */
static void constrain_binary(struct solver *solver, frame_id frame, const struct value *value,
                             node_id node)
{
    const struct value *right = value_at(solver->program, value->b);
    node_id a = value_node(solver, frame, value->a), b = value_node(solver, frame, value->b);
    struct rule anywhere = {.kind = RULE_ANYWHERE, .other = node};
    switch (value->detail) {
    case BINARY_AND:
    case BINARY_OR:
    case BINARY_XOR:
        add_copy(solver, a, node);
        add_copy(solver, b, node);
        break;
    case BINARY_ADD:
        add_rule(solver, a, anywhere);
        add_rule(solver, b, anywhere);
        break;
    case BINARY_SUBTRACT:
        if (!(right->flags & VALUE_POINTER))
            add_rule(solver, a, anywhere);
        break;
    default:
        break;
    }
}

static void constrain_access(struct solver *solver, frame_id frame, const struct value *value,
                             node_id node)
{
    node_id address = value_node(solver, frame, value->a);
    struct rule rule = {.kind = RULE_LOAD,
                        .other = node,
                        .detail = address_member(solver->program, value->a),
                        .size = (uint32_t)value->number};
    bool is_code = holds_only_code(solver, rule.detail);
    if (is_code && node) {
        rule.other = add_node(solver);
        solver->nodes.items[rule.other].usage = USED_AS_CODE;
        add_rule(solver, rule.other, (struct rule){RULE_COPY_CODE, node, .detail = rule.detail});
    }
    add_rule(solver, address, rule);
    rule.kind = RULE_STORE;
    rule.other = value_node(solver, frame, value->b);
    add_rule(solver, address, rule);
    enum op root = value_at(solver->program, address_root(solver->program, value->a))->op;
    bool may_hit_member = !rule.detail && root != OP_GLOBAL && root != OP_STACK &&
                          value_at(solver->program, value->b)->op == OP_FUNCTION;
    if (is_code || may_hit_member)
        add_copy(solver, rule.other, functions_in_member(solver, rule.detail));
}

static void constrain_value(struct solver *solver, frame_id frame, value_id id)
{
    const struct program *program = solver->program;
    const struct value *value = value_at(program, id);
    node_id node = value_node(solver, frame, id);
    switch (value->op) {
    case OP_GLOBAL:
        add_target(solver, node, global_target(solver->pointers, value->c));
        break;
    case OP_FUNCTION:
        add_target(solver, node, function_target(solver, value->c));
        break;
    case OP_STACK:
        add_target(solver, node,
                   create_object(solver, (struct object){OBJECT_STACK, id, frame, value->c,
                                                         .size = (uint32_t)value->number}));
        break;
    case OP_FIELD:
    case OP_OFFSET:
    case OP_INDEX:
        add_rule(solver, value_node(solver, frame, value->a),
                 (struct rule){RULE_APPLY, node, .detail = id});
        break;
    case OP_BINARY:
        constrain_binary(solver, frame, value, node);
        break;
    case OP_SELECT:
    case OP_PARTS:
        add_copy(solver, value_node(solver, frame, value->a), node);
        add_copy(solver, value_node(solver, frame, value->b), node);
        break;
    case OP_PHI:
        for (uint32_t i = 0; i < value->number; i++)
            add_copy(solver, value_node(solver, frame, phi_value(program, value, i)), node);
        break;
    case OP_LOAD:
    case OP_STORE:
    case OP_UPDATE:
    case OP_SWAP_IF:
        constrain_access(solver, frame, value, node);
        break;
    default:
        break;
    }
}

void constrain_frame(struct solver *solver, frame_id frame)
{
    struct range values = frame_function(solver->pointers, frame)->values;
    for (value_id id = values.first; id < range_end(values); id++) {
        const struct value *value = value_at(solver->program, id);
        if (value->op == OP_CALL)
            constrain_call(solver, frame, id);
        else if (value->op == OP_RETURN)
            add_copy(solver, value_node(solver, frame, value->a),
                     slot_node(solver, frame, SLOT_RESULT));
        else if (value->flags & VALUE_CARRIER)
            constrain_value(solver, frame, id);
    }
}
