/* What unknown code can reach through the pointers that it is given. A function that is stored
 * there, and that the program never calls itself, is a callback: it is given whatever lies beside
 * it. */
#include "pointer/solver.h"

struct search {
    struct solver *solver;
    struct pending_call call;
    struct map seen;
    bool is_foreign_seen;
    id_vec open, functions; /* objects; and pairs of a function and the object that holds it */
};

static void reach_foreign_memory(struct search *search)
{
    const struct memory *memory = search->solver->memory;
    for (object_id id = 1; !search->is_foreign_seen && id < memory->objects.count; id++)
        if (object_at(memory, id)->kind == OBJECT_WORLD &&
            object_at(memory, id)->origin == WORLD_FOREIGN)
            VEC_PUSH(search->solver->arena, search->open, id);
    search->is_foreign_seen = true;
}

static void reach(struct search *search, node_id node, object_id holder)
{
    struct solver *solver = search->solver;
    const id_vec *targets = &solver->nodes.items[node].targets;
    for (uint32_t i = 0; i < targets->count; i++) {
        object_id id = target_at(solver->memory, targets->items[i])->object;
        struct object *object = object_at(solver->memory, id);
        if (object->kind == OBJECT_WORLD && object->origin == WORLD_FOREIGN)
            reach_foreign_memory(search);
        if (object->kind == OBJECT_WORLD || !map_add(solver->arena, &search->seen, id))
            continue;
        object->exposed = true;
        if (is_data(object)) {
            VEC_PUSH(solver->arena, search->open, id);
        } else if (object->kind == OBJECT_FUNCTION && holder &&
                   !solver->plans[object->origin].is_called &&
                   has_body(solver->pointers->library, object->origin)) {
            VEC_PUSH(solver->arena, search->functions, targets->items[i]);
            VEC_PUSH(solver->arena, search->functions, holder);
        }
    }
}

static void reach_contents(struct search *search, object_id id)
{
    struct solver *solver = search->solver;
    const uint32_t lists[] = {contents_of(solver, id)->exact_cells,
                              contents_of(solver, id)->other_cells};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        for (uint32_t cell = lists[i]; cell; cell = solver->cells.items[cell].next)
            reach(search, solver->cells.items[cell].stored, id);
}

static void add_callback(struct search *search, target_id function, object_id holder)
{
    struct solver *solver = search->solver;
    struct pending_call pending = {search->call.frame, search->call.call, CALL_REGISTERED,
                                   .through = search->call.through};
    resolve_call(solver, VEC_PUSH(solver->arena, solver->pending, pending), function);
    frame_id frame = frame_for(solver, object_of(solver->memory, function)->origin, 0, 0);
    const struct function *callback = frame_function(solver->pointers, frame);
    for (uint32_t i = 0; i < callback->parameter_count; i++)
        for (uint32_t cell = contents_of(solver, holder)->exact_cells; cell;
             cell = solver->cells.items[cell].next)
            add_copy(solver, solver->cells.items[cell].stored,
                     value_node(solver, frame, callback->values.first + i));
}

bool resolve_stored_callbacks(struct solver *solver)
{
    struct search search = {.solver = solver};
    bool added = false;
    for (uint32_t i = 1, count = solver->pending.count; i < count; i++) {
        search.call = solver->pending.items[i];
        if (search.call.role != CALL_ESCAPED || search.call.model)
            continue;
        const struct value *call = value_at(solver->program, search.call.call);
        for (uint32_t j = 0; j < call->number; j++)
            reach(&search,
                  value_node(solver, search.call.frame, argument_of(solver->program, call, j)), 0);
        while (search.open.count)
            reach_contents(&search, VEC_POP(search.open));
        for (; search.functions.count; added = true) {
            object_id holder = VEC_POP(search.functions);
            add_callback(&search, VEC_POP(search.functions), holder);
        }
    }
    return added;
}
