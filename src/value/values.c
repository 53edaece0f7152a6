#include "value/values.h"

#include "support/components.h"
#include "value/ownership.h"

enum { MANY_RUNS = 2 };

static bool call_repeats(const struct values *values, value_id call, struct callee callee)
{
    const struct binding *through = binding_of(values->library, callee.through);
    if (callee.role == CALL_BACK && through->model->does == EFFECT_ONCE)
        return false;
    if (callee.role == CALL_THREAD && through->model->many)
        return true;
    return loop_of(values->cfg, call) || (callee.role != CALL_DIRECT && callee.role != CALL_THREAD);
}

static void add_runs(struct values *values, frame_id frame, unsigned runs)
{
    values->run_count[frame] = (uint8_t)MIN(values->run_count[frame] + runs, MANY_RUNS);
}

static void note_callees(struct values *values, frame_id frame, value_id call, bool *runs_once)
{
    struct callee_list callees = callees_of(values->pointers, frame, call);
    for (uint32_t i = 0; i < callees.count; i++) {
        struct callee callee = callees.items[i];
        const struct binding *binding = binding_of(values->library, callee.function);
        if (binding && binding->model->does)
            VEC_PUSH(values->arena, values->effect_sites,
                     (struct effect_site){frame, call, binding->model});
        if (!callee.frame)
            continue;
        VEC_PUSH(values->arena, values->callees_of[frame], callee.frame);
        runs_once[callee.frame] |= effect_of(values->library, callee.through) == EFFECT_ONCE;
        add_runs(values, callee.frame, call_repeats(values, call, callee) ? MANY_RUNS : 1);
    }
}

/* A frame runs once if one call leads to it, in no loop, from a frame that runs once. */
static void count_runs(struct values *values)
{
    const struct pointers *pointers = values->pointers;
    bool *runs_once = ARENA_ARRAY(values->arena, bool, pointers->frames.count);
    for (frame_id frame = 1; frame < pointers->frames.count; frame++) {
        struct range range = frame_function(pointers, frame)->values;
        VEC_PUSH(values->arena, values->frames_of[pointers->frames.items[frame].function], frame);
        for (value_id id = range.first; id < range_end(range); id++)
            if (value_at(values->program, id)->op == OP_CALL)
                note_callees(values, frame, id, runs_once);
    }
    for (uint32_t i = 0; i < pointers->entries.count; i++)
        add_runs(values, pointers->entries.items[i], MANY_RUNS);
    struct components components =
        find_components(values->arena, values->callees_of, pointers->frames.count);
    for (uint32_t i = pointers->frames.count; i-- > 0;) {
        frame_id frame = components.order[i];
        if (components.cyclic[frame])
            add_runs(values, frame, MANY_RUNS);
        if (runs_once[frame])
            values->run_count[frame] = 1;
        for (uint32_t j = 0; values->run_count[frame] > 1 && j < values->callees_of[frame].count;
             j++)
            add_runs(values, values->callees_of[frame].items[j], MANY_RUNS);
    }
}

/* In `pids[i] = fork(); if (pids[i] == 0)`, the load is what tells parent from child. */
static void forward_process_id(struct values *values, value_id id)
{
    const struct program *program = values->program;
    const struct value *store = value_at(program, id);
    if (store->op != OP_STORE || !(store->flags & VALUE_CARRIER) ||
        value_at(program, store->b)->op != OP_CALL ||
        !set_intersect(&values->memory->sets, any_targets(values, store->b),
                       awaited_children(values->pointers, 0)))
        return;
    value_id end = range_end(function_at(program, function_of(program, id))->values);
    for (value_id at = id + 1; at < end; at++) {
        const struct value *value = value_at(program, at);
        if ((value->op != OP_LOAD && !writes_memory(value)) ||
            term_of(values->terms, value->a) != term_of(values->terms, store->a))
            continue;
        if (value->op != OP_LOAD)
            return;
        if (value_dominates(values->cfg, id, at))
            map_put(values->arena, &values->terms->forwarded, at, store->b);
    }
}

struct values *values_new(struct arena *arena, struct pointers *pointers, const struct cfg *cfg)
{
    struct values *values = ARENA_NEW(arena, struct values);
    *values = (struct values){
        .arena = arena,
        .program = pointers->program,
        .library = pointers->library,
        .cfg = cfg,
        .pointers = pointers,
        .memory = &pointers->memory,
        .terms = terms_new(arena, pointers->program),
        .frames_of = ARENA_ARRAY(arena, id_vec, pointers->program->functions.count),
        .callees_of = ARENA_ARRAY(arena, id_vec, pointers->frames.count),
        .calls_to = ARENA_ARRAY(arena, id_vec, pointers->program->functions.count),
        .run_count = ARENA_ARRAY(arena, uint8_t, pointers->frames.count),
    };
    count_runs(values);
    for (value_id id = 1; id < values->program->values.count; id++) {
        function_id callee = direct_callee(values->program, value_at(values->program, id));
        if (callee && values->frames_of[function_of(values->program, id)].count)
            VEC_PUSH(arena, values->calls_to[callee], id);
    }
    for (value_id id = 1; values->library->has_processes && id < values->program->values.count;
         id++)
        forward_process_id(values, id);
    values->ownership = ownership_new(values);
    index_writes(values);
    return values;
}

set_id any_targets(struct values *values, value_id value)
{
    const id_vec *frames = &values->frames_of[function_of(values->program, value)];
    set_id targets = 0;
    for (uint32_t i = 0; i < frames->count; i++)
        targets = set_union(&values->memory->sets, targets,
                            points_to(values->pointers, frames->items[i], value));
    return targets;
}

struct callee_list sample_callees(const struct values *values, value_id call)
{
    const id_vec *frames = &values->frames_of[function_of(values->program, call)];
    return callees_of(values->pointers, frames->count ? frames->items[0] : 0, call);
}

bool is_singleton(const struct values *values, object_id id)
{
    const struct object *object = object_at(values->memory, id);
    if (object->kind == OBJECT_GLOBAL)
        return !global_at(values->program, object->origin)->thread_local;
    return object->frame && (object->named || values->run_count[object->frame] <= 1) &&
           !loop_of(values->cfg, object->origin);
}

bool any_shared(const struct values *values, set_id targets)
{
    struct id_list list = set_items(&values->memory->sets, targets);
    for (uint32_t i = 0; i < list.count; i++)
        if (object_of(values->memory, list.items[i])->shared)
            return true;
    return false;
}

enum effect call_effect(const struct values *values, const struct value *call)
{
    return effect_of(values->library, direct_callee(values->program, call));
}

uint32_t call_access_size(const struct values *values, struct call_access access, target_id target)
{
    const struct program *program = values->program;
    const struct value *size = value_at(program, access.size);
    if (access.kind == ACCESS_FREE || !access.address)
        return UNBOUNDED;
    if (size->op == OP_CONSTANT && size->number >= 0)
        return (uint32_t)MIN(size->number, UNBOUNDED);
    const struct value *address = value_at(program, access.address);
    if (address->op == OP_FIELD && !target_at(values->memory, target)->room)
        return MAX(member_at(program, address->c)->size, 1);
    return target_reach(values->memory, target, access.size != 0);
}

set_id buffers_behind(struct values *values, value_id address, set_id targets)
{
    if (value_at(values->program, address)->op != OP_FIELD)
        targets = set_apply(values->memory, targets,
                            &(struct value){.op = OP_INDEX, .number = POINTER_SIZE}, true);
    return pointers_load(values->pointers, targets, POINTER_SIZE, 0);
}
