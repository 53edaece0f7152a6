#include "check/remote.h"

#include "check/callback_types.h"
#include "check/guarded_code.h"

/* A call through a pointer costs 1 if it has several targets, and 2 if it has many. Each step
 * within a tangle of functions costs 1 more. */
enum { MANY_TARGETS = 8, TOO_COSTLY = REMOTE_STEPS };

static uint32_t cost_of_call(const struct checker *checker, path_node_id node, thread_id thread)
{
    value_id call = node_at(checker->paths, node)->last;
    if (is_guarded_from(checker, call, thread))
        return TOO_COSTLY;
    if (!thread_at(checker->threads, thread)->creation)
        return 0;
    if (is_crash_report(checker->paths, call,
                        instance_at(checker->paths, first_edge(checker->paths, node)->callee)
                            ->evaluation.frame))
        return TOO_COSTLY;
    uint32_t tangled = (instance_traits(checker->paths, node_at(checker->paths, node)->instance) &
                        FRAME_TANGLED) != 0;
    if (direct_callee(checker->program, value_at(checker->program, call)))
        return tangled;
    uint32_t targets = 0;
    for (const struct path_edge *edge = first_edge(checker->paths, node); edge;
         edge = edge_at(checker->paths, edge->next))
        targets += edge->kind == EDGE_ENTER;
    return tangled + (targets > 1) + (targets > MANY_TARGETS);
}

static bool enters_other_type(const struct checker *checker, path_node_id node,
                              const struct path_edge *edge)
{
    return is_of_other_type(checker->program, node_at(checker->paths, node)->last,
                            instance_function(checker->paths, edge->callee));
}

/* If no callee has the declared type, the program casts its callbacks. */
static bool is_mixed_in(const struct checker *checker, path_node_id node,
                        const struct path_edge *callee)
{
    if (!enters_other_type(checker, node, callee))
        return false;
    for (const struct path_edge *edge = first_edge(checker->paths, node); edge;
         edge = edge_at(checker->paths, edge->next))
        if (edge->kind == EDGE_ENTER && !enters_other_type(checker, node, edge))
            return true;
    return false;
}

/* `budgets` has, by thread and instance, the most that can be left on the way there. */
static void spread(struct checker *checker, struct map *budgets, thread_id thread, instance_id id,
                   uint32_t budget)
{
    uint32_t *known = map_slot(checker->arena, budgets, pair_key(thread, id));
    if (*known >= budget)
        return;
    *known = budget;
    const id_vec *nodes = &instance_at(checker->paths, id)->nodes;
    for (uint32_t i = 0; i < nodes->count; i++) {
        uint32_t cost = UINT32_MAX;
        for (const struct path_edge *edge = first_edge(checker->paths, nodes->items[i]); edge;
             edge = edge_at(checker->paths, edge->next)) {
            if (edge->kind != EDGE_ENTER)
                continue;
            cost = cost == UINT32_MAX ? cost_of_call(checker, nodes->items[i], thread) : cost;
            if (cost < budget && !is_mixed_in(checker, nodes->items[i], edge))
                spread(checker, budgets, thread, edge->callee, budget - cost);
        }
    }
}

void find_remote_visits(struct checker *checker)
{
    const struct threads *threads = checker->threads;
    struct map budgets = {0};
    checker->remote_visits = ARENA_ARRAY(checker->arena, bool, threads->visits.count);
    for (int pass = 0; pass < 2; pass++)
        for (visit_id id = 1; id < threads->visits.count; id++) {
            const struct visit *visit = visit_at(threads, id);
            if (pass)
                checker->remote_visits[id] =
                    !is_before_threads(checker->threads, visit->entry) &&
                    (id >= threads->first_crash_visit ||
                     !map_get(&budgets, pair_key(visit->entry.thread, visit->instance)));
            else if (!visit->caller)
                spread(checker, &budgets, visit->entry.thread, visit->instance, TOO_COSTLY);
        }
    for (uint32_t i = 0; i < threads->signallers.count; i++)
        threads->signallers.items[i].is_remote =
            checker->remote_visits[threads->signallers.items[i].visit];
}
