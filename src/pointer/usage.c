/* Whether a pointer is used as data or as code. Where objects have merged, the two mix, and the
 * hundreds of functions in a table would follow every pointer; what is dereferenced is not one. */
#include "pointer/solver.h"

static void note_arguments(struct solver *solver, const struct value *call)
{
    const struct program *program = solver->program;
    function_id callee = direct_callee(program, call);
    const struct function *function = function_at(program, callee);
    if (!callee)
        solver->usage_of[call->a] |= USED_AS_CODE;
    /* What becomes of these arguments is unknown, so their members may hold data. */
    for (uint32_t i = 0; !callee && i < call->number; i++) {
        const struct value *load = value_at(program, argument_of(program, call, i));
        if (load->op == OP_LOAD && load->flags & VALUE_POINTER)
            solver->member_usage[address_member(program, load->a)] |= USED_AS_CODE | USED_AS_DATA;
    }
    for (uint32_t i = 0; has_body(solver->pointers->library, callee) &&
                         i < MIN(call->number, function->parameter_count);
         i++)
        solver->usage_of[argument_of(program, call, i)] |=
            solver->usage_of[function->values.first + i];
}

bool holds_only_code(const struct solver *solver, member_id member)
{
    return member && solver->member_usage[member] == USED_AS_CODE;
}

/* A member that is a struct, and is reached by offsets, may hold all kinds of pointers. */
static void note_nested_structs(struct solver *solver)
{
    const struct program *program = solver->program;
    for (member_id id = 1; id < program->members.count; id++) {
        const struct type *type = type_at(program, member_at(program, id)->type);
        while (type->kind == TYPE_ARRAY)
            type = type_at(program, type->element);
        if (type->kind == TYPE_RECORD && type->size > POINTER_SIZE)
            solver->member_usage[id] = USED_AS_CODE | USED_AS_DATA;
    }
}

static void note_function(struct solver *solver, function_id function)
{
    const struct program *program = solver->program;
    struct range values = function_at(program, function)->values;
    uint8_t *usage = solver->usage_of;
    for (value_id id = range_end(values); id-- > values.first;) {
        const struct value *value = value_at(program, id);
        if (value->op == OP_CALL)
            note_arguments(solver, value);
        else if (value->op == OP_LOAD || writes_memory(value) || value->op == OP_FIELD)
            usage[value->a] |= USED_AS_DATA;
        else if (is_address_arithmetic(value))
            usage[value->a] |= usage[id];
        for (uint32_t i = 0; value->op == OP_PHI && i < value->number; i++)
            usage[phi_value(program, value, i)] |= usage[id];
        if (value->op == OP_LOAD && value->flags & VALUE_POINTER)
            solver->member_usage[address_member(program, value->a)] |= usage[id];
        if (value->op == OP_STORE && value_at(program, value->b)->op == OP_FUNCTION)
            solver->member_usage[address_member(program, value->a)] |= USED_AS_CODE;
        if (value->op == OP_STORE && holds_only_code(solver, address_member(program, value->a)))
            usage[value->b] |= USED_AS_CODE;
    }
}

/* The second round follows what the first has learnt about members. */
void find_usage(struct solver *solver, const uint32_t *callees_first)
{
    const struct program *program = solver->program;
    solver->usage_of = ARENA_ARRAY(solver->arena, uint8_t, program->values.count);
    solver->member_usage = ARENA_ARRAY(solver->arena, uint8_t, program->members.count);
    note_nested_structs(solver);
    for (int round = 0; round < 2; round++)
        for (uint32_t i = 0; i < program->functions.count; i++)
            note_function(solver, callees_first[i]);
}

/* By the struct's name, which is what its layout and its debug information have in common. */
node_id functions_in_member(struct solver *solver, member_id id)
{
    const struct member *member = member_at(solver->program, id);
    const struct type *owner = type_at(solver->program, member->owner);
    uint64_t key = owner->name ? hash_mix(pair_key(owner->name, owner->size)) + member->offset : 0;
    node_id node = map_get(&solver->member_functions, key);
    if (!node) {
        node = add_node(solver);
        solver->nodes.items[node].usage = USED_AS_CODE;
        map_put(solver->arena, &solver->member_functions, key, node);
        if (key)
            add_copy(solver, functions_in_member(solver, 0), node);
    }
    return node;
}

static bool reaches_merged_memory(struct solver *solver, node_id address)
{
    const struct node *node = &solver->nodes.items[address];
    for (uint32_t i = 0; i < node->targets.count; i++)
        if (object_of(solver->memory, node->targets.items[i])->worlds >> WORLD_MERGED & 1)
            return true;
    return node->merged;
}

void drop_misplaced_callees(struct solver *solver)
{
    for (uint32_t i = 1; i < solver->pending.count; i++) {
        struct pending_call pending = solver->pending.items[i];
        const struct value *load =
            value_at(solver->program, value_at(solver->program, pending.call)->a);
        member_id member = load->op == OP_LOAD ? address_member(solver->program, load->a) : 0;
        if (pending.role != CALL_DIRECT || !holds_only_code(solver, member) ||
            !reaches_merged_memory(solver, value_node(solver, pending.frame, load->a)))
            continue;
        set_id stored = final_set(solver, functions_in_member(solver, member));
        if (!stored || set_has(&solver->memory->sets, stored, solver->merged_root))
            continue;
        callee_vec *callees =
            &solver->call_sites
                 .items[map_get(&solver->call_site_of, pair_key(pending.frame, pending.call))];
        uint32_t kept = 0;
        for (uint32_t j = 0; j < callees->count; j++)
            if (callees->items[j].role != CALL_DIRECT ||
                set_has(&solver->memory->sets, stored,
                        solver->function_targets[callees->items[j].function]))
                callees->items[kept++] = callees->items[j];
        callees->count = kept;
    }
}
