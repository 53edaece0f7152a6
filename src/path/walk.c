/* Walks one node: up to the first value that changes the state, or to the end of its block. */
#include "path/walk.h"

#include "path/local_flags.h"

void follow_successor(const struct walk *walk, uint32_t successor, struct path_state state,
                      struct path_edge edge)
{
    struct paths *paths = walk->paths;
    block_id from = value_at(paths->program, walk->at)->block;
    block_id to = successors_of(paths->program, from).items[successor];
    if (state.facts == IMPOSSIBLE)
        return;
    state.facts = facts_along_edge(&walk->reasoner, state.facts, from, to);
    state.locks = locks_along_edge(paths->locksets, state.locks, from, to);
    continue_at(walk, block_at(paths->program, to)->first, state, edge);
}

static bool skips_sweep(const struct walk *walk, block_id block, uint32_t successor)
{
    struct paths *paths = walk->paths;
    value_id call = map_get(&paths->idioms->sweeps, walk->at);
    if (!call || in_loop(paths->values->cfg, successors_of(paths->program, block).items[successor],
                         loop_of(paths->values->cfg, call)))
        return false;
    struct lock_list held = locks_in(paths->locksets, walk->state.locks);
    for (uint32_t i = 0; i < held.count; i++)
        if (trail_at(paths->locksets, held.items[i].trail)->value == call)
            return false;
    return edge_is_open(paths->values, &walk->reasoner.evaluation, block, !successor);
}

static void walk_branch(const struct walk *walk, const struct value *exit)
{
    struct paths *paths = walk->paths;
    const struct evaluation *evaluation = &walk->reasoner.evaluation;
    uint32_t count =
        exit->flags & VALUE_INVOKE ? 1 : successors_of(paths->program, exit->block).count;
    enum role role = paths->idioms->roles[walk->at];
    uint32_t forced = role == ROLE_FORCE_SECOND;
    bool is_forced =
        role != ROLE_NONE && edge_is_open(paths->values, evaluation, exit->block, forced);
    for (uint32_t i = 0; i < count; i++) {
        if (is_forced ? i != forced : !edge_is_open(paths->values, evaluation, exit->block, i))
            continue;
        if (skips_sweep(walk, exit->block, i))
            continue;
        struct path_state state = walk->state;
        if (!is_forced)
            state.facts = with_tested_flag(
                &walk->reasoner, assume_successor(&walk->reasoner, state.facts, exit->block, i),
                exit->block);
        follow_successor(walk, i, state,
                         (struct path_edge){.successor = (uint16_t)MIN(i, NO_SUCCESSOR - 1)});
    }
}

static bool walk_write(const struct walk *walk, const struct value *write)
{
    enum role role = walk->paths->idioms->roles[walk->at];
    if (is_atomic_lock(role)) {
        walk_atomic_lock(walk);
        return true;
    }
    struct path_state state = walk->state;
    state.locks = locks_after_store(walk->paths->locksets, state.locks, write->a);
    if (role != ROLE_SIGNAL && state.locks == walk->state.locks)
        return false;
    continue_at(walk, walk->at + 1, state, (struct path_edge){.successor = NO_SUCCESSOR});
    return true;
}

/* True if the value ends the node. */
static bool walk_value(const struct walk *walk)
{
    const struct value *value = value_at(walk->paths->program, walk->at);
    const struct path_edge plain = {.successor = NO_SUCCESSOR};
    switch (value->op) {
    case OP_CALL:
        return walk_call(walk);
    case OP_STORE:
    case OP_UPDATE:
    case OP_SWAP_IF:
        return walk_write(walk, value);
    case OP_JUMP:
    case OP_BRANCH:
    case OP_SWITCH:
        walk_branch(walk, value);
        return true;
    case OP_RETURN:
        leave(walk, EXIT_RETURN, value->a, walk->state, plain);
        return true;
    case OP_RESUME:
        /* Any call may throw bad_alloc; only what the program throws itself is followed out. */
        if (instance_traits(walk->paths, walk->instance) & FRAME_THROWS)
            leave(walk, EXIT_THROW, 0, walk->state, plain);
        return true;
    default:
        return value->op == OP_STOP;
    }
}

void walk_node(struct paths *paths, path_node_id id)
{
    const struct path_node *node = node_at(paths, id);
    struct walk walk = {paths,
                        node->instance,
                        id,
                        node->first,
                        {node->locks, node->started, node->facts},
                        .reasoner = reasoner_for(paths, node->instance)};
    for (;; walk.at++) {
        walk.state.facts =
            facts_past_flags(&walk.reasoner, walk.state.facts, walk.at, &walk.borrowed);
        if (walk_value(&walk))
            break;
    }
    node_at(paths, id)->last = walk.at;
}
