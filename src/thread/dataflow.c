#include "thread/passes.h"

void solve_flow(struct threads *threads, instance_id instance, const struct flow_problem *problem,
                uint32_t *states)
{
    struct paths *paths = threads->paths;
    const id_vec *nodes = &instance_at(paths, instance)->nodes;
    struct heap queue = {0};
    bool *queued = ARENA_ARRAY(threads->arena, bool, nodes->count);
    heap_push(threads->arena, &queue, 0, nodes->items[0]);
    while (queue.count) {
        path_node_id id = heap_pop(&queue);
        uint32_t index = node_at(paths, id)->index;
        queued[index] = false;
        for (const struct path_edge *edge = first_edge(paths, id); edge;
             edge = edge_at(paths, edge->next)) {
            uint32_t after =
                edge->to ? problem->transfer(problem->context, id, edge, states[index]) : 0;
            const struct path_node *next = node_at(paths, edge->to);
            if (after && states[next->index])
                after = problem->merge(threads, states[next->index], after);
            if (!after || after == states[next->index])
                continue;
            states[next->index] = after;
            if (!queued[next->index])
                heap_push(threads->arena, &queue, next->first, edge->to);
            queued[next->index] = true;
        }
    }
}
