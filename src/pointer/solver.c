#include "pointer/solver.h"

/* Functions get more room than data: a call through a table must reach them one by one. */
enum { MOST_DATA_TARGETS = 32, MOST_TARGETS = 1024, LONGEST_SCAN = 48 };

node_id add_node(struct solver *solver)
{
    return VEC_PUSH(solver->arena, solver->nodes, (struct node){0});
}

node_id node_with(struct solver *solver, target_id target)
{
    node_id node = add_node(solver);
    add_target(solver, node, target);
    return node;
}

static bool is_merged(const struct solver *solver, target_id target)
{
    return target < solver->merged.count && solver->merged.items[target];
}

static bool has_target(const struct solver *solver, node_id id, target_id target)
{
    const id_vec *targets = &solver->nodes.items[id].targets;
    for (uint32_t i = 0; i < MIN(targets->count, LONGEST_SCAN); i++)
        if (targets->items[i] == target)
            return true;
    return targets->count > LONGEST_SCAN && map_get(&solver->large_members, pair_key(id, target));
}

static void merge_target(struct solver *solver, target_id target)
{
    if (is_merged(solver, target))
        return;
    VEC_EXTEND(solver->arena, solver->merged, target + 1);
    solver->merged.items[target] = true;
    absorb(solver, target, WORLD_MERGED);
}

/* Once a node is full, what it holds is merged too, so that it stops passing them on. */
static void overflow(struct solver *solver, node_id id, target_id target)
{
    merge_target(solver, target);
    add_target(solver, id, solver->merged_root);
    for (uint32_t i = 0; i < solver->nodes.items[id].targets.count; i++) {
        target_id member = solver->nodes.items[id].targets.items[i];
        const struct object *object = object_of(solver->memory, member);
        if (member != solver->merged_root &&
            (is_data(object) || object->kind == object_of(solver->memory, target)->kind))
            merge_target(solver, member);
    }
}

/* A world's root may stand for functions too. */
static bool is_kept_out(const struct node *node, const struct object *object)
{
    if (object->kind == OBJECT_FUNCTION)
        return node->usage == USED_AS_DATA;
    return node->usage == USED_AS_CODE && (object->kind != OBJECT_WORLD || object->layout);
}

static uint32_t room_for(const struct node *node, const struct object *object)
{
    return object->kind == OBJECT_FUNCTION && node->merged && node->usage != USED_AS_CODE
               ? MOST_DATA_TARGETS
               : MOST_TARGETS;
}

void add_target(struct solver *solver, node_id id, target_id target)
{
    struct node *node = &solver->nodes.items[id];
    if (!id || !target || (node->merged && is_merged(solver, target)))
        return;
    const struct object *object = object_of(solver->memory, target);
    if (is_kept_out(node, object) || has_target(solver, id, target))
        return;
    bool data = is_data(object);
    if (target == solver->merged_root) {
        node->merged = true;
    } else if (data ? node->data_count >= MOST_DATA_TARGETS
                    : node->targets.count - node->data_count >= room_for(node, object)) {
        overflow(solver, id, target);
        return;
    }
    node->data_count += data;
    if (VEC_PUSH(solver->arena, node->targets, target) >= LONGEST_SCAN)
        map_put(solver->arena, &solver->large_members, pair_key(id, target), true);
    if (!node->queued) {
        node->queued = true;
        VEC_PUSH(solver->arena, solver->queue, id);
    }
}

static void fire_access(struct solver *solver, struct rule rule, target_id target)
{
    const struct cell *cell = cell_at(solver, target, rule.size, rule.detail);
    if (cell && rule.kind == RULE_LOAD)
        add_copy(solver, cell->loaded, rule.other);
    else if (cell)
        add_copy(solver, rule.other, cell->stored);
    const struct object *object = object_of(solver->memory, target);
    /* A table with an initialiser often has a layout of its own, whose members no world knows. */
    if (rule.kind == RULE_LOAD && object->kind == OBJECT_WORLD && object->origin == WORLD_MERGED &&
        holds_only_code(solver, rule.detail))
        add_copy(solver, functions_in_member(solver, rule.detail), rule.other);
}

static void fire_expose(struct solver *solver, struct rule rule, target_id target)
{
    struct object *object = object_of(solver->memory, target);
    object->exposed = true;
    if (object->kind == OBJECT_FUNCTION)
        add_target(solver, rule.other, target);
    else if (object->kind != OBJECT_WORLD && object->layout)
        fire_access(solver, (struct rule){RULE_LOAD, rule.other, .size = POINTER_SIZE},
                    target_anywhere(solver->memory, target));
}

static void fire(struct solver *solver, struct rule rule, target_id target)
{
    struct memory *memory = solver->memory;
    switch (rule.kind) {
    case RULE_COPY:
        add_target(solver, rule.other, target);
        break;
    case RULE_COPY_CODE:
        if (target == solver->merged_root)
            add_copy(solver, functions_in_member(solver, rule.detail), rule.other);
        else
            add_target(solver, rule.other, target);
        break;
    case RULE_APPLY:
        add_target(solver, rule.other,
                   target_apply(memory, target, value_at(solver->program, rule.detail)));
        break;
    case RULE_INSIDE:
        add_target(solver, rule.other, target_index(memory, target, 1, 0, false));
        break;
    case RULE_ANYWHERE:
        add_target(solver, rule.other, target_anywhere(memory, target));
        break;
    case RULE_LOAD:
    case RULE_STORE:
        fire_access(solver, rule, target);
        break;
    case RULE_MAP:
        if (object_of(solver->memory, target)->between_processes)
            add_target(solver, rule.other,
                       target_offset(solver->memory, target,
                                     value_at(solver->program, rule.detail)->number, 0));
        break;
    case RULE_COPY_OUT:
        copy_block(solver, target, rule.other, rule.size);
        break;
    case RULE_COPY_IN:
        copy_block(solver, rule.other, target, rule.size);
        break;
    case RULE_ATTACH:
        add_copy(solver, rule.other, attached_node(solver, target));
        break;
    case RULE_ATTACHED:
        add_copy(solver, attached_node(solver, target), rule.other);
        break;
    case RULE_CALL:
        resolve_call(solver, rule.other, target);
        break;
    case RULE_EXPOSE:
        fire_expose(solver, rule, target);
        break;
    case RULE_ABSORB:
        absorb(solver, target, rule.other);
        break;
    case RULE_SHARE:
        object_of(memory, target)->shared = true;
        break;
    case RULE_JOIN_WORLD:
        add_rule(solver, rule.other,
                 (struct rule){.kind = RULE_ABSORB, .other = object_of(memory, target)->origin});
        break;
    }
}

static void fire_range(struct solver *solver, node_id id, struct rule rule, uint32_t first,
                       uint32_t end)
{
    if (rule.kind == RULE_COPY && first < end && solver->nodes.items[id].merged)
        add_target(solver, rule.other, solver->merged_root);
    for (uint32_t i = first; i < end; i++) {
        const struct node *node = &solver->nodes.items[id];
        if (!node->merged || !is_merged(solver, node->targets.items[i]))
            fire(solver, rule, node->targets.items[i]);
    }
}

void add_rule(struct solver *solver, node_id id, struct rule rule)
{
    if (!id || (!rule.other && rule.kind != RULE_ABSORB && rule.kind != RULE_SHARE))
        return;
    rule.next = solver->nodes.items[id].first_rule;
    solver->nodes.items[id].first_rule = VEC_PUSH(solver->arena, solver->rules, rule);
    fire_range(solver, id, rule, 0, solver->nodes.items[id].fired);
}

void add_copy(struct solver *solver, node_id from, node_id to)
{
    if (from && to && from != to && map_add(solver->arena, &solver->copy_edges, pair_key(from, to)))
        add_rule(solver, from, (struct rule){.kind = RULE_COPY, .other = to});
}

static void fire_new_targets(struct solver *solver, node_id id)
{
    struct node *node = &solver->nodes.items[id];
    uint32_t first = node->fired, end = node->targets.count;
    node->queued = false;
    node->fired = end;
    for (uint32_t rule = node->first_rule; rule; rule = solver->rules.items[rule].next)
        fire_range(solver, id, solver->rules.items[rule], first, end);
}

void propagate(struct solver *solver)
{
    id_vec round = {0};
    while (solver->queue.count || solver->new_frames.count) {
        while (solver->new_frames.count)
            constrain_frame(solver, VEC_POP(solver->new_frames));
        id_vec next = round;
        round = solver->queue;
        solver->queue = next;
        solver->queue.count = 0;
        for (uint32_t i = 0; i < round.count; i++)
            fire_new_targets(solver, round.items[i]);
    }
}

set_id final_set(struct solver *solver, node_id id)
{
    struct node *node = &solver->nodes.items[id];
    if (!node->final) {
        solver->scratch.count = 0;
        for (uint32_t i = 0; i < node->targets.count; i++)
            if (!node->merged || !is_merged(solver, node->targets.items[i]))
                VEC_PUSH(solver->arena, solver->scratch, node->targets.items[i]);
        node->final = set_of(&solver->memory->sets, &solver->scratch) + 1;
    }
    return node->final - 1;
}
