/* Which functions get a frame per call, and where a value's node is. */
#include "pointer/solver.h"
#include "support/components.h"

/* The largest weights at which a function is still copied. */
enum { LARGEST_ALLOCATOR = 1200, LARGEST_THREAD_WRAPPER = 300, LARGEST_ACCESSOR = 40 };
enum { LARGEST_CONTAINER_CODE = 3000 };
enum { DEEPEST_COPY = 24, MOST_INDIRECT_COPIES = 2, BUDGET_PER_SLOT = 3, BASE_BUDGET = 200000 };

struct traits {
    bool allocates, starts_threads, moves_pointers;
};

static bool needs_slot(const struct value *value)
{
    return value->flags & VALUE_CARRIER && value->op != OP_CONSTANT && value->op != OP_UNKNOWN &&
           value->op != OP_UNDEFINED && value->op != OP_STORE;
}

static bool is_allocation(const struct solver *solver, value_id id, unsigned depth)
{
    const struct program *program = solver->program;
    const struct value *value = value_at(program, address_root(program, id));
    if (value->op == OP_PHI && depth)
        for (uint32_t i = 0; i < value->number; i++)
            if (is_allocation(solver, phi_value(program, value, i), depth - 1))
                return true;
    if (value->op == OP_SELECT && depth)
        return is_allocation(solver, value->a, depth - 1) ||
               is_allocation(solver, value->b, depth - 1);
    if (value->op != OP_CALL || !(value->flags & VALUE_POINTER))
        return false;
    /* A pointer from a function pointer is, as a rule, from a pluggable allocator. */
    function_id callee = direct_callee(program, value);
    const struct binding *binding = binding_of(solver->pointers->library, callee);
    return !callee || (binding ? binding->model->allocates : solver->plans[callee].allocates);
}

static bool is_from_parameter(const struct program *program, value_id id)
{
    return value_at(program, address_root(program, id))->op == OP_PARAMETER;
}

static void note_call(const struct solver *solver, const struct value *call, struct traits *traits,
                      struct function_plan *plan)
{
    const struct program *program = solver->program;
    function_id callee = direct_callee(program, call);
    const struct binding *binding = binding_of(solver->pointers->library, callee);
    if (binding) {
        const struct model *model = binding->model;
        traits->starts_threads |= model->function || model->does == EFFECT_JOIN_THREAD;
        traits->moves_pointers |= model->copies_to != 0;
        plan->uses_ipc |= model->ipc && model->ipc != IPC_PIPE &&
                          (model->does || !model->reads_count || call->flags & VALUE_CARRIER);
        traits->allocates |= model->allocates_into != 0;
    } else if (solver->plans[callee].copied) {
        plan->weight += solver->plans[callee].weight;
        plan->uses_ipc |= solver->plans[callee].uses_ipc;
        traits->moves_pointers = true;
    }
    traits->moves_pointers |= !callee;
}

static bool is_node_container_code(const struct program *program, const struct function *function)
{
    static const char *const headers[] = {
        "stl_tree.h",  "stl_map.h",          "stl_multimap.h",  "stl_set.h",      "stl_multiset.h",
        "hashtable.h", "hashtable_policy.h", "unordered_map.h", "unordered_set.h"};
    const struct place *place = place_at(program, function->place);
    for (size_t i = 0; place->in_library && i < COUNT_OF(headers); i++)
        if (same_string(base_name(string_at(program, place->file)), headers[i]))
            return true;
    return false;
}

static void plan_function(struct solver *solver, function_id id, bool recursive)
{
    enum { PHI_DEPTH = 3 };
    const struct program *program = solver->program;
    const struct function *function = function_at(program, id);
    struct function_plan *plan = &solver->plans[id];
    struct traits traits = {0};
    bool takes_pointer = false;
    plan->slot_count = FIRST_VALUE_SLOT;
    for (value_id at = function->values.first; at < range_end(function->values); at++) {
        const struct value *value = value_at(program, at);
        if (needs_slot(value))
            solver->slot_of[at] = plan->slot_count++;
        takes_pointer |= value->op == OP_PARAMETER && value->flags & VALUE_POINTER;
        if (value->op == OP_CALL) {
            note_call(solver, value, &traits, plan);
        } else if (value->op == OP_RETURN) {
            plan->allocates |= is_allocation(solver, value->a, PHI_DEPTH);
            traits.moves_pointers |= value_at(program, value->a)->flags & VALUE_POINTER;
        } else if (value->op == OP_STORE && value->flags & VALUE_POINTER) {
            traits.moves_pointers = true;
            traits.allocates |=
                is_from_parameter(program, value->a) && is_allocation(solver, value->b, PHI_DEPTH);
        }
    }
    plan->weight += plan->slot_count;
    uint32_t limit = plan->allocates                             ? LARGEST_ALLOCATOR
                     : plan->uses_ipc                            ? LARGEST_THREAD_WRAPPER
                     : !takes_pointer                            ? 0
                     : traits.starts_threads || traits.allocates ? LARGEST_THREAD_WRAPPER
                     : traits.moves_pointers                     ? LARGEST_ACCESSOR
                                                                 : 0;
    /* Or all maps of one type would share their nodes. */
    if (takes_pointer && is_node_container_code(program, function))
        limit = MAX(limit, LARGEST_CONTAINER_CODE);
    plan->copied = !recursive && plan->weight <= limit;
    solver->copy_budget += (int64_t)BUDGET_PER_SLOT * plan->slot_count;
}

void plan_frames(struct solver *solver)
{
    const struct program *program = solver->program;
    struct arena *scratch = arena_new();
    id_vec *callees = ARENA_ARRAY(scratch, id_vec, program->functions.count);
    for (value_id id = 1; id < program->values.count; id++) {
        function_id callee = direct_callee(program, value_at(program, id));
        if (callee)
            VEC_PUSH(scratch, callees[function_of(program, id)], callee);
    }
    struct components components = find_components(scratch, callees, program->functions.count);
    solver->plans = ARENA_ARRAY(solver->arena, struct function_plan, program->functions.count);
    solver->slot_of = ARENA_ARRAY(solver->arena, uint32_t, program->values.count);
    find_usage(solver, components.order);
    solver->copy_budget = BASE_BUDGET;
    for (uint32_t i = 0; i < program->functions.count; i++) {
        function_id id = components.order[i];
        if (has_body(solver->pointers->library, id))
            plan_function(solver, id, components.cyclic[id]);
    }
    arena_free(scratch);
}

static bool is_indirect(const struct program *program, value_id call)
{
    return call && !direct_callee(program, value_at(program, call));
}

/* Functions that call each other through pointers would be copied in every order. */
static bool may_copy(const struct solver *solver, function_id function, frame_id caller,
                     value_id call)
{
    if (!caller || !solver->plans[function].copied || solver->copy_budget <= 0)
        return false;
    const struct frame *frames = solver->pointers->frames.items;
    unsigned indirect = is_indirect(solver->program, call);
    for (unsigned depth = 0; caller; caller = frames[caller].parent) {
        indirect += is_indirect(solver->program, frames[caller].call);
        if (frames[caller].function == function || ++depth > DEEPEST_COPY ||
            indirect > MOST_INDIRECT_COPIES)
            return false;
    }
    return true;
}

frame_id frame_for(struct solver *solver, function_id function, frame_id caller, value_id call)
{
    struct function_plan *plan = &solver->plans[function];
    bool copy = may_copy(solver, function, caller, call);
    plan->is_called = true;
    if (!copy && plan->shared_frame)
        return plan->shared_frame;
    struct frame frame = {function, copy ? caller : 0, copy ? call : 0, solver->nodes.count - 1};
    frame_id id = VEC_PUSH(solver->arena, solver->pointers->frames, frame);
    VEC_EXTEND(solver->arena, solver->nodes, (size_t)frame.first_node + plan->slot_count);
    struct range values = function_at(solver->program, function)->values;
    for (value_id at = values.first; at < range_end(values); at++)
        if (solver->slot_of[at] && value_at(solver->program, at)->op != OP_FUNCTION)
            solver->nodes.items[value_node(solver, id, at)].usage = solver->usage_of[at];
    VEC_PUSH(solver->arena, solver->new_frames, id);
    if (copy)
        solver->copy_budget -= plan->slot_count;
    else
        plan->shared_frame = id;
    return id;
}

node_id slot_node(const struct solver *solver, frame_id frame, uint32_t slot)
{
    return slot ? solver->pointers->frames.items[frame].first_node + slot : 0;
}

node_id value_node(const struct solver *solver, frame_id frame, value_id value)
{
    return slot_node(solver, frame, solver->slot_of[value]);
}

bool returns_allocation(const struct pointers *pointers, function_id function)
{
    return pointers->solver->plans[function].allocates;
}
