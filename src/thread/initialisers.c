/* Threads that a one-time initialiser starts. Any of its callers may be the one that runs it, so
 * the tree has a copy of each such thread under every caller, though only one copy ever exists. */
#include "thread/concurrency.h"

bool is_started_under(const struct threads *threads, thread_id id, set_id control)
{
    const struct set_table *sets = &threads->values->memory->sets;
    for (; id; id = thread_at(threads, id)->parent) {
        const struct thread *thread = thread_at(threads, id);
        /* A library may export what its initialiser calls, which gives one more copy. */
        for (thread_id copy = thread->has_sole_handle ? 1 : id;
             copy < (thread->has_sole_handle ? threads->threads.count : id + 1); copy++)
            if (thread_at(threads, copy)->creation == thread->creation &&
                set_has(sets, thread_at(threads, copy)->creation_locks, set_only(sets, control)))
                return true;
    }
    return false;
}

static bool starts_threads(const struct paths *paths, path_node_id node)
{
    for (const struct path_edge *edge = first_edge(paths, node); edge;
         edge = edge_at(paths, edge->next))
        if ((edge->kind == EDGE_SPAWN && edge->role == CALL_THREAD) ||
            (edge->kind == EDGE_ENTER && instance_traits(paths, edge->callee) & FRAME_CREATES))
            return true;
    return false;
}

static bool may_follow_start(const struct threads *threads, path_node_id id)
{
    const struct paths *paths = threads->paths;
    const struct cfg *cfg = threads->values->cfg;
    const struct path_node *node = node_at(paths, id);
    block_id outermost = loop_of(cfg, node->first);
    while (cfg->blocks[outermost].outer_loop)
        outermost = cfg->blocks[outermost].outer_loop;
    value_id end = outermost ? block_at(threads->program, cfg->blocks[outermost].loop_last)->last
                             : node->first;
    const id_vec *nodes = &instance_at(paths, node->instance)->nodes;
    for (uint32_t i = 0; instance_traits(paths, node->instance) & FRAME_CREATES && i < nodes->count;
         i++)
        if (node_at(paths, nodes->items[i])->last < end && starts_threads(paths, nodes->items[i]))
            return true;
    return false;
}

set_id initialiser_yet_to_start(const struct threads *threads, visit_id id, path_node_id node)
{
    for (const struct visit *visit = visit_at(threads, id);
         visit->caller && !may_follow_start(threads, node);
         visit = visit_at(threads, visit->caller)) {
        node = visit->call_node;
        const struct path_edge *edge = first_edge(threads->paths, node);
        if (edge->effect == EFFECT_ONCE && edge->subject)
            return only_lock(threads->paths, edge->subject)->targets;
    }
    return 0;
}
