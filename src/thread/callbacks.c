#include "thread/callbacks.h"

/* The innermost visit on the stack that unknown code calls, or NULL. */
static const struct visit *callback_visit(const struct threads *threads, visit_id id)
{
    for (const struct visit *visit = visit_at(threads, id); visit->caller;
         visit = visit_at(threads, visit->caller))
        if (first_edge(threads->paths, visit->call_node)->role == CALL_ESCAPED)
            return visit;
    return NULL;
}

bool is_called_by_unknown_code(const struct threads *threads, visit_id id)
{
    return callback_visit(threads, id) != NULL;
}

bool is_held_into_unknown_code(const struct threads *threads, visit_id id, set_id lock)
{
    const struct visit *callback = callback_visit(threads, id);
    struct lock_list held = locks_in(threads->paths->locksets, callback ? callback->inherited : 0);
    for (uint32_t i = 0; i < held.count; i++)
        if (held.items[i].targets == lock)
            return true;
    return false;
}

bool is_called_from_unknown_table(const struct threads *threads, visit_id id)
{
    const struct visit *callback = callback_visit(threads, id);
    if (!callback)
        return false;
    const struct path_node *call = node_at(threads->paths, callback->call_node);
    return !is_given_function(threads->paths,
                              &instance_at(threads->paths, call->instance)->evaluation, call->last,
                              instance_function(threads->paths, callback->instance));
}
