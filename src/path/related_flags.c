#include "path/related_flags.h"

enum { CONTROL_DEPTH = 6, LONGEST_WITNESS = 200 };

/* The struct whose member a load reads, or 0. */
static term_id struct_read_by(const struct paths *paths, value_id id)
{
    const struct value *load = value_at(paths->program, id);
    struct terms *terms = paths->values->terms;
    const struct value *local = value_at(paths->program, load->a);
    /* Bit-fields at the start of a local are read through the local itself. */
    bool is_member =
        address_member(paths->program, load->a) ||
        (local->op == OP_STACK && type_at(paths->program, local->c)->kind == TYPE_RECORD);
    return load->op == OP_LOAD && is_member ? term_base(terms, term_of(terms, load->a)) : 0;
}

/* The nearest block whose branch decides whether this one runs, or 0. */
static block_id controller_of(const struct cfg *cfg, block_id block)
{
    for (block_id at = cfg->blocks[block].dominator; at; block = at, at = cfg->blocks[at].dominator)
        if (terminator_of(cfg->program, at)->op == OP_BRANCH &&
            predecessors_of(cfg, block).count == 1)
            return at;
    return 0;
}

static term_id struct_tested_by(const struct paths *paths, block_id block)
{
    return block ? struct_read_by(
                       paths, tested_load(paths->program, terminator_of(paths->program, block)->a))
                 : 0;
}

static uint32_t certain_locks(const struct paths *paths, path_node_id node)
{
    struct lock_list locks = locks_in(paths->locksets, node_at(paths, node)->locks);
    uint32_t count = 0;
    for (uint32_t i = 0; i < locks.count; i++)
        count += !(locks.items[i].flags & LOCK_MAYBE);
    return count;
}

static bool changes_locks(const struct paths *paths, path_node_id node)
{
    for (const struct path_edge *edge = first_edge(paths, node); edge;
         edge = edge_at(paths, edge->next))
        if (edge->to && edge->kind != EDGE_FLOW &&
            certain_locks(paths, edge->to) != certain_locks(paths, node))
            return true;
    return false;
}

/* The locks with which a node's witness path last left a block, plus one; 0 if that is far back. */
static uint32_t locks_leaving(const struct paths *paths, path_node_id id, block_id block)
{
    for (unsigned steps = 0; id && steps < LONGEST_WITNESS;
         id = node_at(paths, id)->before, steps++)
        if (node_at(paths, id)->last == block_at(paths->program, block)->last)
            return node_at(paths, id)->locks + 1;
    return 0;
}

/* Whether another class at the same point has more locks, and had the same before this test. */
static bool lacks_lock_since(const struct paths *paths, path_node_id id, block_id decider)
{
    const struct path_node *node = node_at(paths, id);
    for (path_node_id other = first_class_at(paths, node); other;
         other = node_at(paths, other)->next_class)
        if (certain_locks(paths, other) > certain_locks(paths, id) &&
            locks_leaving(paths, id, decider) &&
            locks_leaving(paths, other, decider) == locks_leaving(paths, id, decider))
            return true;
    return false;
}

static bool lacks_lock_by(const struct paths *paths, const id_vec *deciders, path_node_id id,
                          block_id user, term_id subject)
{
    for (uint32_t i = 0; subject && i < deciders->count; i++)
        if (deciders->items[i] != user && dominates(paths->values->cfg, deciders->items[i], user) &&
            struct_tested_by(paths, deciders->items[i]) == subject &&
            lacks_lock_since(paths, id, deciders->items[i]))
            return true;
    return false;
}

static bool is_unlikely(const struct paths *paths, const id_vec *deciders, path_node_id id)
{
    const struct value *last = value_at(paths->program, node_at(paths, id)->last);
    if (last->op == OP_CALL &&
        lacks_lock_by(paths, deciders, id, last->block, struct_read_by(paths, last->a)))
        return true;
    block_id block = last->block;
    for (unsigned depth = 0;
         depth < CONTROL_DEPTH && (block = controller_of(paths->values->cfg, block)); depth++)
        if (lacks_lock_by(paths, deciders, id, block, struct_tested_by(paths, block)))
            return true;
    return false;
}

static void examine_instance(struct paths *paths, const struct instance *instance)
{
    id_vec deciders = {0};

    for (uint32_t i = 0; i < instance->nodes.count; i++) {
        path_node_id id = instance->nodes.items[i];
        block_id decider =
            changes_locks(paths, id)
                ? controller_of(paths->values->cfg,
                                value_at(paths->program, node_at(paths, id)->last)->block)
                : 0;
        if (struct_tested_by(paths, decider))
            ids_add(paths->arena, &deciders, decider);
    }
    for (uint32_t i = 0; deciders.count && i < instance->nodes.count; i++) {
        struct path_node *node = node_at(paths, instance->nodes.items[i]);
        node->unlikely = !node->exit && is_unlikely(paths, &deciders, instance->nodes.items[i]);
    }
}

void find_related_flags(struct paths *paths)
{
    for (instance_id id = 1; id < paths->instances.count; id++)
        if (instance_traits(paths, id) & FRAME_SPLITS)
            examine_instance(paths, instance_at(paths, id));
}
