/* Which objects more than one thread can reach. */
#include "pointer/solver.h"

static void share_targets(struct solver *solver, node_id node, id_vec *open)
{
    const id_vec *targets = &solver->nodes.items[node].targets;
    for (uint32_t i = 0; i < targets->count; i++) {
        object_id id = target_at(solver->memory, targets->items[i])->object;
        if (!object_at(solver->memory, id)->shared) {
            object_at(solver->memory, id)->shared = true;
            VEC_PUSH(solver->arena, *open, id);
        }
    }
}

static void share_cells(struct solver *solver, uint32_t cell, id_vec *open)
{
    for (; cell; cell = solver->cells.items[cell].next)
        share_targets(solver, solver->cells.items[cell].stored, open);
}

void find_shared_objects(struct solver *solver)
{
    id_vec open = {0};
    for (object_id id = 1; id < solver->memory->objects.count; id++) {
        struct object *object = object_at(solver->memory, id);
        bool is_global = object->kind == OBJECT_GLOBAL &&
                         !global_at(solver->program, object->origin)->thread_local;
        object->shared |= is_global || object->worlds || object->kind == OBJECT_THREAD;
        if (object->between_processes)
            solver->pointers->mapped_worlds |= object->worlds;
        if (object->shared)
            VEC_PUSH(solver->arena, open, id);
    }
    share_targets(solver, solver->thread_results, &open);
    share_targets(solver, solver->events, &open);
    while (open.count) {
        struct object_contents contents = *contents_of(solver, VEC_POP(open));
        share_cells(solver, contents.exact_cells, &open);
        share_cells(solver, contents.other_cells, &open);
        share_targets(solver, contents.attached, &open);
    }
}
