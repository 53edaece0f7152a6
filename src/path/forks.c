/* The child's side of a fork: an instance of the forking function that starts after the call.
 *
 * If the child returns from that function, as from a wrapper, each caller gets such an instance
 * too, which starts after its own call. The child runs them one after another. */
#include "path/walk.h"

/* A child has a copy of each private lock, held as the parent held it, and holds no shared one. */
lockset_id locks_after_fork(struct paths *paths, lockset_id locks)
{
    lock_vec *draft = lockset_draft(paths->locksets, locks);
    for (uint32_t i = 0; i < draft->count; i++)
        if (sharing_of(paths->values->pointers, draft->items[i].targets) == BETWEEN_PROCESSES)
            draft->items[i].depth = 0;
    return lockset_commit(paths->locksets);
}

static void note_result(struct instance *instance, struct datum result)
{
    bool agrees =
        !instance->child_returns || (instance->child_result.number == result.number &&
                                     instance->child_result.certainty == result.certainty);
    instance->child_result = agrees ? result : (struct datum){0};
    instance->child_returns = true;
}

static instance_id resume(const struct walk *walk, struct datum result)
{
    struct paths *paths = walk->paths;
    instance_id id = resumed_instance(paths, walk->instance, walk->at, result,
                                      locks_after_fork(paths, walk->state.locks));
    const struct instance *child = instance_at(paths, id);
    struct instance *parent = instance_at(paths, walk->instance);
    if (child->child_returns)
        note_result(parent, child->child_result);
    for (uint32_t i = 0; i < child->exits.count; i++) {
        const struct path_node *exit = node_at(paths, child->exits.items[i]);
        struct interval known = result_interval(paths, exit->facts);
        bool exact = known.low == known.high && known.low == (int32_t)known.low;
        if (exit->exit == EXIT_RETURN)
            note_result(parent, (struct datum){.number = exact ? (int32_t)known.low : 0,
                                               .certainty = exact ? KNOWN_NUMBER : ANY_NUMBER});
    }
    return id;
}

/* A fork is taken to succeed: code that does not look would run the child's part in the parent. */
void walk_fork(const struct walk *walk, function_id function)
{
    struct paths *paths = walk->paths;
    struct path_edge edge = {.kind = EDGE_SPAWN,
                             .role = CALL_THREAD,
                             .function = function,
                             .callee = resume(walk, (struct datum){.certainty = KNOWN_NUMBER}),
                             .successor = NO_SUCCESSOR};
    struct path_state state = walk->state;
    state.facts = facts_with(&walk->reasoner, state.facts, walk->at, BETWEEN(1, INT64_MAX));
    if (!loop_of(paths->values->cfg, walk->at))
        state.started = set_with(&paths->started_sets, state.started, walk->at);
    continue_at(walk, walk->at + 1, state, edge);
}

void resume_after_call(const struct walk *walk, instance_id callee)
{
    struct paths *paths = walk->paths;
    if (!instance_at(paths, callee)->child_returns)
        return;
    instance_id next = resume(walk, instance_at(paths, callee)->child_result);
    map_put(paths->arena, &paths->continuations, pair_key(walk->node, callee), next);
}

bool child_goes_on(const struct paths *paths, instance_id id)
{
    const id_vec *exits = &instance_at(paths, id)->exits;
    for (uint32_t i = 0; i < exits->count; i++)
        if (node_at(paths, exits->items[i])->exit == EXIT_RETURN)
            return true;
    return false;
}
