#include "pointer/memory.h"

/* Past this many targets in one object, a new one stands for all of it. This is what ends
 * `p = p + 8` going round through memory. */
enum { MOST_TARGETS = 512 };

void memory_init(struct memory *memory, struct arena *arena, const struct program *program)
{
    *memory = (struct memory){.arena = arena, .program = program, .sets = {.arena = arena}};
    VEC_EXTEND(arena, memory->objects, 1);
}

static struct target whole_object(object_id object)
{
    return (struct target){.object = object, .stride = 1, .span = UNBOUNDED};
}

target_id memory_intern(struct memory *memory, struct target target)
{
    target_id id = intern_find(&memory->targets, &target, sizeof target);
    if (id)
        return id;
    struct object *object = object_at(memory, target.object);
    if (object->target_count++ > MOST_TARGETS + object->size / 2 && object->kind != OBJECT_WORLD)
        target = whole_object(target.object);
    return intern(memory->arena, &memory->targets, &target, sizeof target);
}

target_id memory_add_object(struct memory *memory, struct object object)
{
    object_id id = VEC_PUSH(memory->arena, memory->objects, object);
    return memory_intern(memory, (struct target){.object = id});
}

target_id world_target(struct memory *memory, enum world world, member_id id)
{
    const struct member *member = member_at(memory->program, id);
    uint64_t key = pair_key(world, member->owner);
    target_id start = map_get(&memory->world_objects, key);
    if (!start) {
        start = memory_add_object(memory, (struct object){.kind = OBJECT_WORLD,
                                                          .origin = world,
                                                          .layout = member->owner,
                                                          .shared = true});
        map_put(memory->arena, &memory->world_objects, key, start);
    }
    return memory_intern(memory, (struct target){.object = target_at(memory, start)->object,
                                                 .offset = (int32_t)member->offset});
}

static target_id shifted(struct memory *memory, struct target target, int64_t by)
{
    const struct object *object = object_at(memory, target.object);
    int64_t offset = target.offset + by;
    if (target.stride == 1 || target.width)
        return memory_intern(memory, target);
    /* Stepping through an array stays in it. */
    if (target.stride && by % target.stride == 0)
        offset = target.offset;
    if (target.stride && offset < 0)
        offset = (offset % target.stride + target.stride) % target.stride;
    if (offset < 0 || offset >= UNBOUNDED / 2 || (object->size && offset > object->size))
        return 0;
    target.offset = (int32_t)offset;
    return memory_intern(memory, target);
}

static uint32_t member_room(const struct program *program, member_id id)
{
    const struct member *member = member_at(program, id);
    const struct type *type = type_at(program, member->type);
    if (type->kind != TYPE_ARRAY)
        return 0;
    bool last = id + 1 == range_end(type_at(program, member->owner)->members);
    return last && type->size <= type_at(program, type->element)->size ? UNBOUNDED : type->size;
}

target_id target_field(struct memory *memory, target_id base, member_id member)
{
    const struct object *object = object_of(memory, base);
    if (object->kind == OBJECT_WORLD)
        return world_target(memory, object->origin, member);
    if (!is_data(object))
        return 0;
    struct target target = *target_at(memory, base);
    target.room = target.stride == 1 ? 0 : member_room(memory->program, member);
    return shifted(memory, target, member_at(memory->program, member)->offset);
}

target_id target_offset(struct memory *memory, target_id base, int64_t offset, uint32_t room)
{
    const struct object *object = object_of(memory, base);
    if (object->kind == OBJECT_WORLD)
        return offset < 0 ? world_target(memory, object->origin, 0) : base;
    if (!is_data(object))
        return base;
    struct target target = *target_at(memory, base);
    if (target.room != UNBOUNDED || offset < 0)
        target.room = offset >= 0 && offset < target.room ? target.room - (uint32_t)offset : room;
    if (target.stride && (offset || target.stride == 1))
        target.room = 0;
    return shifted(memory, target, offset);
}

static uint32_t common_divisor(uint32_t a, uint32_t b)
{
    while (b) {
        uint32_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static struct target index_again(struct target target, uint32_t scale, uint32_t extent)
{
    if (extent && extent < target.stride)
        target.width = MAX(target.width, extent - MIN(scale, extent));
    else if (!target.width)
        target.stride = common_divisor(target.stride, scale);
    return target;
}

target_id target_index(struct memory *memory, target_id base, uint32_t scale, uint32_t extent,
                       bool backward)
{
    const struct object *object = object_of(memory, base);
    if (object->kind == OBJECT_WORLD || !is_data(object))
        return base;
    struct target target = *target_at(memory, base);
    if (target.room == UNBOUNDED || !extent)
        extent = target.room;
    if (!extent && !target.stride)
        extent = type_locate(memory->program, object->layout, target.offset, scale).array_room;
    target.room = 0;
    if (target.stride)
        return memory_intern(memory, index_again(target, scale, extent));
    target.stride = scale;
    target.span = extent ? extent : UNBOUNDED;
    if (backward) {
        target.span = extent && extent != UNBOUNDED ? extent + (uint32_t)target.offset : UNBOUNDED;
        target.offset %= (int32_t)scale;
    }
    return memory_intern(memory, target);
}

target_id target_apply(struct memory *memory, target_id base, const struct value *arithmetic)
{
    if (arithmetic->op == OP_FIELD)
        return target_field(memory, base, arithmetic->c);
    if (arithmetic->op == OP_OFFSET && !(arithmetic->flags & VALUE_STEP && arithmetic->number))
        return target_offset(memory, base, arithmetic->number, arithmetic->c);
    uint32_t scale = (uint32_t)MIN(llabs(arithmetic->number), UNBOUNDED);
    return target_index(memory, base, scale, arithmetic->op == OP_INDEX ? arithmetic->c : 0,
                        arithmetic->number < 0 || arithmetic->flags & VALUE_BACKWARD);
}

target_id target_anywhere(struct memory *memory, target_id base)
{
    const struct object *object = object_of(memory, base);
    if (object->kind == OBJECT_WORLD || !is_data(object))
        return base;
    return memory_intern(memory, whole_object(target_at(memory, base)->object));
}

target_id target_plain(struct memory *memory, target_id id)
{
    struct target target = *target_at(memory, id);
    if (!target.room)
        return id;
    target.room = 0;
    return memory_intern(memory, target);
}

uint32_t target_reach(const struct memory *memory, target_id id, bool whole_struct)
{
    const struct target *target = target_at(memory, id);
    if (target->room)
        return target->room;
    if (target->width || target->stride == 1)
        return 1;
    struct type_position position =
        type_locate(memory->program, object_of(memory, id)->layout, target->offset, 1);
    if (position.array_room && !(whole_struct && !target->offset))
        return position.array_room;
    if (position.scalar_size && !whole_struct)
        return position.scalar_size;
    return target->stride && !whole_struct ? target->stride : UNBOUNDED;
}

static int64_t last_start(const struct target *target)
{
    if (!target->stride)
        return target->offset;
    return target->offset + (int64_t)((target->span - 1) / target->stride) * target->stride;
}

bool targets_overlap(const struct target *a, uint32_t a_size, const struct target *b,
                     uint32_t b_size)
{
    int64_t a_length = (int64_t)a->width + a_size, b_length = (int64_t)b->width + b_size;
    if (a->object != b->object || a->offset >= last_start(b) + b_length ||
        b->offset >= last_start(a) + a_length)
        return false;
    int64_t period = common_divisor(a->stride, b->stride);
    if (!period)
        return true;
    int64_t ahead = (((int64_t)b->offset - a->offset) % period + period) % period;
    return ahead < a_length || period - ahead < b_length;
}

/* A world's member can be that of any object which the world has taken in. */
static bool world_covers(const struct memory *memory, const struct target *in_world,
                         const struct target *other)
{
    const struct object *world = object_at(memory, in_world->object);
    const struct object *object = object_at(memory, other->object);
    if (world->kind != OBJECT_WORLD || in_world->object == other->object)
        return false;
    if (object->kind == OBJECT_WORLD)
        return world->layout ? world->layout == object->layout && in_world->offset == other->offset
                             : world->origin == object->origin;
    if (!(object->worlds >> world->origin & 1))
        return false;
    if (!world->layout)
        return true;
    int64_t start = (int64_t)other->offset - in_world->offset;
    uint32_t size = type_at(memory->program, world->layout)->size;
    return other->stride || (start >= 0 && (!object->size || start + size <= object->size));
}

static bool any_pair_aliases(const struct memory *memory, struct id_list a, struct id_list b)
{
    for (uint32_t i = 0; i < a.count; i++)
        for (uint32_t j = 0; j < b.count; j++) {
            const struct target *x = target_at(memory, a.items[i]);
            const struct target *y = target_at(memory, b.items[j]);
            if (targets_overlap(x, 1, y, 1) || world_covers(memory, x, y) ||
                world_covers(memory, y, x))
                return true;
        }
    return false;
}

bool sets_may_alias(struct memory *memory, set_id a, set_id b)
{
    enum { UNKNOWN, APART, ALIASED };
    if (a == b || !a || !b)
        return a && b;
    struct id_list left = set_items(&memory->sets, a), right = set_items(&memory->sets, b);
    if (left.count * right.count <= 2)
        return any_pair_aliases(memory, left, right);
    uint32_t *known = map_slot(memory->arena, &memory->aliasing, pair_key(MIN(a, b), MAX(a, b)));
    if (*known == UNKNOWN)
        *known = any_pair_aliases(memory, left, right) ? ALIASED : APART;
    return *known == ALIASED;
}

set_id set_apply(struct memory *memory, set_id set, const struct value *arithmetic, bool exact)
{
    if (!set)
        return 0;
    struct value step = {.op = arithmetic->op, .c = arithmetic->c, .number = arithmetic->number};
    step.flags = arithmetic->flags & (exact ? VALUE_BACKWARD : VALUE_BACKWARD | VALUE_STEP);
    uint64_t key = hash_mix(hash_mix(pair_key(set, step.c)) ^
                            ((uint64_t)step.number << 24 | (uint64_t)step.flags << 8 | step.op));
    uint32_t known = map_get(&memory->derived, key);
    if (known)
        return known - 1;
    struct id_list targets = set_items(&memory->sets, set);
    memory->scratch.count = 0;
    for (uint32_t i = 0; i < targets.count; i++) {
        target_id result = target_apply(memory, targets.items[i], &step);
        if (result)
            VEC_PUSH(memory->arena, memory->scratch, result);
    }
    set = set_of(&memory->sets, &memory->scratch);
    map_put(memory->arena, &memory->derived, key, set + 1);
    return set;
}

set_id set_plain(struct memory *memory, set_id set)
{
    struct id_list targets = set_items(&memory->sets, set);
    memory->scratch.count = 0;
    for (uint32_t i = 0; i < targets.count; i++)
        VEC_PUSH(memory->arena, memory->scratch, target_plain(memory, targets.items[i]));
    return set_of(&memory->sets, &memory->scratch);
}
