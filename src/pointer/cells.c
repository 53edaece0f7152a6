/* The pointers that memory holds. */
#include "pointer/solver.h"

/* Overlapping cells are linked pairwise, and a copy within one object can shift its cells without
 * end. Past these counts, a new cell is the whole object. */
enum { MOST_OVERLAPPING_CELLS = 12, MOST_COPIED_CELLS = 96 };

struct object_contents *contents_of(struct solver *solver, object_id object)
{
    VEC_EXTEND(solver->arena, solver->contents, object + 1);
    return &solver->contents.items[object];
}

static struct cell *cell(const struct solver *solver, uint32_t id)
{
    return &solver->cells.items[id];
}

/* Each sees what is stored through the other, but not what else the other sees. */
static void share(struct solver *solver, uint32_t a, uint32_t b)
{
    add_rule(solver, cell(solver, a)->stored,
             (struct rule){RULE_COPY, .other = cell(solver, b)->loaded});
    add_rule(solver, cell(solver, b)->stored,
             (struct rule){RULE_COPY, .other = cell(solver, a)->loaded});
}

static void share_with_overlapping(struct solver *solver, uint32_t id, uint32_t list)
{
    const struct target *target = target_at(solver->memory, cell(solver, id)->target);
    for (; list; list = cell(solver, list)->next)
        if (targets_overlap(target, 1, target_at(solver->memory, cell(solver, list)->target), 1))
            share(solver, id, list);
}

static uint32_t find_cell(struct solver *solver, target_id target, member_id member);

static void share_with_world(struct solver *solver, uint32_t id, enum world world, member_id member)
{
    if (map_add(solver->arena, &solver->world_links, pair_key(id * WORLD_COUNT + world, member)))
        share(solver, id, find_cell(solver, world_target(solver->memory, world, member), 0));
}

static void share_with_worlds(struct solver *solver, uint32_t id, member_id member)
{
    unsigned worlds = object_of(solver->memory, cell(solver, id)->target)->worlds;
    for (enum world world = 0; world < WORLD_COUNT; world++)
        if (worlds >> world & 1)
            share_with_world(solver, id, world, member);
}

static void copy_cell(struct solver *solver, uint32_t id, struct block_copy copy)
{
    struct memory *memory = solver->memory;
    struct target source = *target_at(memory, cell(solver, id)->target);
    struct target from = *target_at(memory, copy.from);
    if (!targets_overlap(&source, 1, &from, copy.size))
        return;
    int64_t distance = (int64_t)source.offset - from.offset;
    uint32_t period = from.stride ? from.stride : distance < 0 ? source.stride : 0;
    if (period)
        distance = (distance % period + period) % period;
    target_id destination = target_offset(memory, copy.to, MAX(distance, 0), 0);
    uint32_t repeats = source.width || from.width ? 1 : MAX(source.stride, from.stride);
    if (destination && repeats && distance + repeats < copy.size)
        destination = target_index(memory, destination, repeats, copy.size, false);
    if (destination && copy.size == UNBOUNDED &&
        contents_of(solver, target_at(memory, destination)->object)->exact_count >=
            MOST_COPIED_CELLS)
        destination = target_anywhere(memory, destination);
    uint32_t copied = find_cell(solver, destination, cell(solver, id)->member);
    if (copied)
        add_copy(solver, cell(solver, id)->loaded, cell(solver, copied)->stored);
}

static uint32_t add_cell(struct solver *solver, target_id target, member_id member)
{
    const struct target *where = target_at(solver->memory, target);
    struct object object = *object_at(solver->memory, where->object);
    struct object_contents before = *contents_of(solver, where->object);
    if (!member && object.kind != OBJECT_WORLD)
        member = type_locate(solver->program, object.layout, where->offset, 1).member;
    struct cell fresh = {.target = target, .member = member};
    fresh.stored = add_node(solver);
    fresh.loaded = add_node(solver);
    if (object.kind == OBJECT_WORLD && object.layout)
        solver->nodes.items[fresh.stored].usage = solver->nodes.items[fresh.loaded].usage =
            solver->member_usage[member_containing(solver->program, object.layout, where->offset)];
    fresh.next = is_exact(where) ? before.exact_cells : before.other_cells;
    uint32_t id = VEC_PUSH(solver->arena, solver->cells, fresh);
    struct object_contents *contents = contents_of(solver, where->object);
    *(is_exact(where) ? &contents->exact_cells : &contents->other_cells) = id;
    ++*(is_exact(where) ? &contents->exact_count : &contents->other_count);
    map_put(solver->arena, &solver->cell_of, target, id);

    add_rule(solver, fresh.stored, (struct rule){.kind = RULE_COPY, .other = fresh.loaded});
    share_with_overlapping(solver, id, before.other_cells);
    if (!is_exact(where))
        share_with_overlapping(solver, id, before.exact_cells);
    if (object.kind == OBJECT_WORLD && object.origin == WORLD_FOREIGN)
        add_target(solver, fresh.loaded, world_target(solver->memory, WORLD_FOREIGN, 0));
    share_with_worlds(solver, id, member);
    for (uint32_t copy = before.copies; copy; copy = solver->copies.items[copy].next)
        copy_cell(solver, id, solver->copies.items[copy]);
    return id;
}

static uint32_t find_cell(struct solver *solver, target_id target, member_id member)
{
    if (!target || !is_data(object_of(solver->memory, target)))
        return 0;
    target = target_plain(solver->memory, target);
    uint32_t id = map_get(&solver->cell_of, target);
    const struct target *where = target_at(solver->memory, target);
    if (!id && !is_exact(where) &&
        contents_of(solver, where->object)->other_count >= MOST_OVERLAPPING_CELLS) {
        target = target_anywhere(solver->memory, target);
        id = map_get(&solver->cell_of, target);
    }
    if (!id)
        return add_cell(solver, target, member);
    if (member && member != cell(solver, id)->member) {
        if (!cell(solver, id)->member)
            cell(solver, id)->member = member;
        share_with_worlds(solver, id, member);
    }
    return id;
}

/* An access to several words at once is one cell as wide as they are. */
static target_id widened(struct memory *memory, target_id id, uint32_t size)
{
    if (size <= POINTER_SIZE || object_of(memory, id)->kind == OBJECT_WORLD)
        return id;
    struct target target = *target_at(memory, id);
    target.width = MAX(target.width, size - POINTER_SIZE);
    return memory_intern(memory, target);
}

const struct cell *cell_at(struct solver *solver, target_id target, uint32_t size, member_id member)
{
    uint32_t id = find_cell(solver, widened(solver->memory, target, size), member);
    return id ? cell(solver, id) : NULL;
}

node_id attached_node(struct solver *solver, target_id target)
{
    const struct object *object = object_of(solver->memory, target);
    if (object->kind == OBJECT_WORLD)
        target = world_target(solver->memory, object->origin, 0);
    object_id id = target_at(solver->memory, target)->object;
    if (contents_of(solver, id)->attached)
        return contents_of(solver, id)->attached;
    node_id node = add_node(solver);
    contents_of(solver, id)->attached = node;
    return node;
}

/* A copy goes through a scratch object. Its members enter a world when the scratch object does.
 * A world that is copied from is attached to the scratch object; see RULE_JOIN_WORLD. */
void copy_block(struct solver *solver, target_id from, target_id to, uint32_t size)
{
    struct object source = *object_of(solver->memory, from);
    struct object destination = *object_of(solver->memory, to);
    if (!is_data(&source) || !is_data(&destination))
        return;
    if (destination.kind == OBJECT_WORLD) {
        absorb(solver, from, destination.origin);
        return;
    }
    if (source.kind == OBJECT_WORLD) {
        add_target(solver, attached_node(solver, to),
                   world_target(solver->memory, source.origin, 0));
        return;
    }
    object_id object = target_at(solver->memory, from)->object;
    struct object_contents contents = *contents_of(solver, object);
    struct block_copy copy = {from, to, size, contents.copies};
    contents_of(solver, object)->copies = VEC_PUSH(solver->arena, solver->copies, copy);
    for (uint32_t id = contents.exact_cells; id; id = cell(solver, id)->next)
        copy_cell(solver, id, copy);
    for (uint32_t id = contents.other_cells; id; id = cell(solver, id)->next)
        copy_cell(solver, id, copy);
}

static void absorb_function(struct solver *solver, target_id target)
{
    VEC_PUSH(solver->arena, solver->merged_functions, target);
    for (uint32_t i = 0; i < solver->merged_calls.count; i++)
        resolve_call(solver, solver->merged_calls.items[i], target);
}

void absorb(struct solver *solver, target_id target, enum world world)
{
    struct memory *memory = solver->memory;
    struct object *object = object_of(memory, target);
    object_id id = target_at(memory, target)->object;
    if (object->kind == OBJECT_WORLD) {
        /* The address of a member may now be used without its struct. */
        if (object->layout || object->origin != world)
            share_with_world(solver, find_cell(solver, target, 0), world, 0);
        return;
    }
    bool is_new = !(object->worlds >> world & 1);
    object->worlds |= 1U << world;
    if (is_new && object->kind == OBJECT_FUNCTION && world == WORLD_MERGED)
        absorb_function(solver, target);
    if (!is_new)
        return;
    struct object_contents contents = *contents_of(solver, id);
    for (uint32_t at = contents.exact_cells; at; at = cell(solver, at)->next)
        share_with_world(solver, at, world, cell(solver, at)->member);
    for (uint32_t at = contents.other_cells; at; at = cell(solver, at)->next)
        share_with_world(solver, at, world, cell(solver, at)->member);
    if (contents.attached && object_at(memory, id)->kind != OBJECT_SCRATCH) {
        node_id common = attached_node(solver, world_target(memory, world, 0));
        add_copy(solver, contents.attached, common);
        add_copy(solver, common, contents.attached);
    }
}

static set_id load_from_cells(struct solver *solver, const struct target *target, uint32_t list)
{
    set_id result = 0;
    for (; list; list = cell(solver, list)->next)
        if (targets_overlap(target, 1, target_at(solver->memory, cell(solver, list)->target), 1))
            result = set_union(&solver->memory->sets, result,
                               final_set(solver, cell(solver, list)->loaded));
    return result;
}

/* The solver may have seen the address only as part of a wider target. */
static set_id load_from(struct solver *solver, target_id id)
{
    uint32_t own = map_get(&solver->cell_of, id);
    if (own)
        return final_set(solver, cell(solver, own)->loaded);
    const struct target *target = target_at(solver->memory, id);
    struct object_contents contents = *contents_of(solver, target->object);
    set_id result = load_from_cells(solver, target, contents.other_cells);
    if (is_exact(target))
        return result;
    return set_union(&solver->memory->sets, result,
                     load_from_cells(solver, target, contents.exact_cells));
}

static set_id load_through_worlds(struct solver *solver, target_id target, member_id member)
{
    struct memory *memory = solver->memory;
    unsigned worlds = object_of(memory, target)->worlds;
    set_id result = 0;
    for (enum world world = 0; world < WORLD_COUNT; world++) {
        uint32_t id = worlds >> world & 1
                          ? map_get(&solver->cell_of, world_target(memory, world, member))
                          : 0;
        if (id)
            result = set_union(&memory->sets, result, final_set(solver, cell(solver, id)->stored));
    }
    return result;
}

set_id pointers_load(struct pointers *pointers, set_id addresses, uint32_t size, member_id member)
{
    struct solver *solver = pointers->solver;
    struct memory *memory = solver->memory;
    uint64_t key = pair_key(addresses, size > POINTER_SIZE ? ~size : member);
    uint32_t known = addresses ? map_get(&solver->loads, key) : 1;
    if (known)
        return known - 1;
    struct id_list targets = set_items(&memory->sets, addresses);
    set_id result = 0;
    for (uint32_t i = 0; i < targets.count; i++) {
        target_id target = widened(memory, target_plain(memory, targets.items[i]), size);
        result = set_union(&memory->sets, result, load_from(solver, target));
        result = set_union(&memory->sets, result, load_through_worlds(solver, target, member));
    }
    map_put(solver->arena, &solver->loads, key, result + 1);
    return result;
}
