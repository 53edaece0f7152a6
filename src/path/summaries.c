/* What each frame may do, so that the walk can skip calls and share instances. */
#include "model/processes.h"
#include "path/walk.h"
#include "support/components.h"

static set_id argument_targets(struct paths *paths, frame_id frame, value_id call,
                               unsigned position)
{
    return points_to(paths->values->pointers, frame,
                     model_argument(paths->program, value_at(paths->program, call), position));
}

static set_id joined_by_model(struct paths *paths, frame_id frame, value_id call,
                              const struct model *model)
{
    set_id handles = argument_targets(paths, frame, call, model->object);
    if (model->ipc)
        return awaited_children(paths->values->pointers, handles);
    return model->by_address ? pointers_load(paths->values->pointers, handles, POINTER_SIZE, 0)
                             : handles;
}

set_id joined_by_call(struct paths *paths, frame_id frame, value_id call)
{
    struct callee_list callees = callees_of(paths->values->pointers, frame, call);
    set_id joined = 0;
    for (uint32_t i = 0; i < callees.count; i++) {
        struct callee callee = callees.items[i];
        const struct binding *binding = binding_of(paths->values->library, callee.function);
        set_id more = callee.role == CALL_DIRECT ? paths->summaries[callee.frame].joined : 0;
        if (binding && binding->model->does == EFFECT_JOIN_THREAD)
            more = joined_by_model(paths, frame, call, binding->model);
        joined = set_union(&paths->values->memory->sets, joined, more);
    }
    return joined;
}

static void touch_lock(struct paths *paths, struct frame_summary *summary, set_id targets)
{
    summary->traits |= FRAME_SPLITS | FRAME_MATTERS;
    summary->touched_locks |= lock_mask(paths->locksets, targets);
}

static void note_effect(struct paths *paths, frame_id frame, value_id call,
                        const struct binding *binding)
{
    struct frame_summary *summary = &paths->summaries[frame];
    const struct model *model = binding->model;
    set_id object = model->lock_name
                        ? set_single(&paths->values->memory->sets,
                                     global_target(paths->values->pointers, binding->state))
                        : argument_targets(paths, frame, call, model->object);
    summary->traits |= FRAME_MATTERS;
    switch (model->does) {
    case EFFECT_CONDITION_WAIT:
        summary->traits |= FRAME_ORDERS;
        touch_lock(paths, summary, argument_targets(paths, frame, call, model->mutex));
        break;
    case EFFECT_SEMAPHORE_WAIT:
    case EFFECT_SEMAPHORE_POST:
    case EFFECT_ONCE_BEGIN:
    case EFFECT_ONCE_END:
        summary->traits |= FRAME_ORDERS;
        touch_lock(paths, summary, object);
        break;
    case EFFECT_LOCK:
    case EFFECT_READ_LOCK:
    case EFFECT_UNLOCK:
        touch_lock(paths, summary, object);
        break;
    case EFFECT_JOIN_THREAD:
        summary->joined = set_union(&paths->values->memory->sets, summary->joined,
                                    joined_by_model(paths, frame, call, model));
        summary->traits |= FRAME_ORDERS;
        break;
    case EFFECT_CONDITION_SIGNAL:
    case EFFECT_BARRIER_WAIT:
    case EFFECT_ONCE:
        summary->traits |= FRAME_ORDERS;
        break;
    case EFFECT_EXIT_THREAD:
        summary->traits |= FRAME_SPLITS;
        break;
    case EFFECT_THROW:
        summary->traits |= FRAME_THROWS;
        break;
    default:
        break;
    }
}

static bool model_touches_shared(struct paths *paths, frame_id frame, value_id call,
                                 const struct model *model)
{
    struct values *values = paths->values;
    list_call_accesses(paths->program, model, value_at(paths->program, call), paths->arena,
                       &values->call_accesses);
    for (uint32_t i = 0; i < values->call_accesses.count; i++) {
        value_id address = values->call_accesses.items[i].address;
        if (!address || any_shared(values, points_to(values->pointers, frame, address)))
            return true;
    }
    return model->allocates;
}

bool is_crash_report(const struct paths *paths, value_id call, frame_id callee)
{
    const struct program *program = paths->program;
    const struct value *exit = terminator_of(program, value_at(program, call)->block);
    return paths->heavy_frames && paths->heavy_frames[callee] && exit->op == OP_STOP &&
           exit->block != function_at(program, function_of(program, call))->blocks.first;
}

static void note_call(struct paths *paths, frame_id frame, value_id call, id_vec *callees_here)
{
    struct frame_summary *summary = &paths->summaries[frame];
    struct callee_list callees = callees_of(paths->values->pointers, frame, call);
    for (uint32_t i = 0; i < callees.count; i++) {
        struct callee callee = callees.items[i];
        const struct binding *binding = binding_of(paths->values->library, callee.function);
        paths->summaries[callee.frame].call_sites++;
        if (is_fork(paths->values->library, value_at(paths->program, call)))
            summary->traits |= FRAME_SPLITS | FRAME_CREATES | FRAME_ORDERS;
        if (callee.role == CALL_THREAD) {
            summary->traits |= FRAME_SPLITS | FRAME_CREATES;
            map_add(paths->arena, &paths->thread_routines, callee.function);
        }
        if (callee.role != CALL_DIRECT && callee.role != CALL_BACK)
            summary->traits |= FRAME_MATTERS | FRAME_ORDERS;
        if (callee.frame && callee.role == CALL_DIRECT &&
            is_crash_report(paths, call, callee.frame))
            summary->traits |= FRAME_MATTERS;
        else if (callee.frame && (callee.role == CALL_DIRECT || callee.role == CALL_BACK ||
                                  callee.role == CALL_ESCAPED))
            VEC_PUSH(paths->arena, *callees_here, callee.frame);
        if (binding && binding->model->does)
            note_effect(paths, frame, call, binding);
        else if (binding ? model_touches_shared(paths, frame, call, binding->model) : !callee.frame)
            summary->traits |= FRAME_MATTERS;
    }
    /* A call that goes nowhere is listed among the assumptions. */
    if (!callees.count)
        summary->traits |= FRAME_MATTERS;
}

static void summarise_frame(struct paths *paths, frame_id frame, id_vec *callees)
{
    struct values *values = paths->values;
    struct frame_summary *summary = &paths->summaries[frame];
    struct range range = frame_function(values->pointers, frame)->values;
    bool returns = false;
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *value = value_at(paths->program, id);
        enum role role = paths->idioms->roles[id];
        returns |= value->op == OP_RETURN;
        set_id polled = value->op == OP_BRANCH && paths->idioms->polled_threads
                            ? map_get(&paths->idioms->polled_ends, id)
                            : 0;
        if (polled) {
            summary->joined = set_union(&values->memory->sets, summary->joined, polled);
            summary->traits |= FRAME_MATTERS | FRAME_ORDERS;
        }
        if (value->op == OP_CALL)
            note_call(paths, frame, id, callees);
        else if (is_atomic_lock(role))
            touch_lock(paths, summary, points_to(values->pointers, frame, value->a));
        else if (role == ROLE_SIGNAL || (value->op == OP_BRANCH && flag_test_at(paths->idioms, id)))
            summary->traits |= FRAME_MATTERS | FRAME_ORDERS;
        else if (!(summary->traits & FRAME_MATTERS) &&
                 (value->op == OP_LOAD || writes_memory(value)) &&
                 any_shared(values, points_to(values->pointers, frame, value->a)))
            summary->traits |= FRAME_MATTERS;
    }
    summary->returns = returns;
    summary->weight = range.count;
    summary->traits |= returns ? 0 : FRAME_MATTERS;
}

static void keep_function(struct paths *paths, function_id function)
{
    const id_vec *frames = &paths->values->frames_of[function];
    for (uint32_t i = 0; i < frames->count; i++)
        paths->summaries[frames->items[i]].traits |= FRAME_MATTERS;
}

/* A call that a contract or relation is about matters, whatever it does. */
static void keep_named_functions(struct paths *paths)
{
    const struct program *program = paths->program;
    const struct config *config = paths->values->library->user;
    for (uint32_t i = 0; i < program->annotations.count; i++)
        keep_function(paths, program->annotations.items[i].function);
    for (value_id id = 1; config->relations_count && id < program->values.count; id++) {
        function_id callee = direct_callee(program, value_at(program, id));
        for (unsigned i = 0; callee && i < config->relations_count; i++) {
            const char *first = config->relations[i].first.call,
                       *then = config->relations[i].then.call;
            if ((first && function_has_name(program, callee, first)) ||
                (then && function_has_name(program, callee, then)))
                keep_function(paths, function_of(program, id));
        }
    }
}

static void include(struct paths *paths, struct frame_summary *summary,
                    const struct frame_summary *other)
{
    summary->traits |= other->traits & ~(FRAME_RECURSIVE | FRAME_TANGLED);
    summary->touched_locks |= other->touched_locks;
    summary->weight = MIN(summary->weight + other->weight, HEAVY_FRAME);
    summary->joined = set_union(&paths->values->memory->sets, summary->joined, other->joined);
}

static void summarise_all(struct paths *paths)
{
    uint32_t count = paths->values->pointers->frames.count;
    paths->summaries = ARENA_ARRAY(paths->arena, struct frame_summary, count);
    id_vec *callees = ARENA_ARRAY(paths->arena, id_vec, count);
    for (frame_id frame = 1; frame < count; frame++)
        summarise_frame(paths, frame, &callees[frame]);
    keep_named_functions(paths);
    struct components components = find_components(paths->arena, callees, count);
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        struct frame_summary whole = {0};
        for (; end < count &&
               components.of[components.order[end]] == components.of[components.order[first]];
             end++) {
            frame_id frame = components.order[end];
            include(paths, &whole, &paths->summaries[frame]);
            for (uint32_t i = 0; i < callees[frame].count; i++)
                include(paths, &whole, &paths->summaries[callees[frame].items[i]]);
        }
        for (uint32_t i = first; i < end; i++) {
            struct frame_summary *summary = &paths->summaries[components.order[i]];
            summary->weight = 0;
            include(paths, summary, &whole);
            summary->traits |=
                components.cyclic[components.order[i]] && summary->returns ? FRAME_RECURSIVE : 0;
            summary->traits |= end - first >= TANGLE_FRAMES ? FRAME_TANGLED : 0;
        }
    }
}

/* Through its report of a failed assertion, nearly every function of a large program can call
 * every other. What that report does cannot matter to its callers, so it is left out of theirs. */
void summarise_frames(struct paths *paths)
{
    uint32_t count = paths->values->pointers->frames.count;
    bool *heavy = ARENA_ARRAY(paths->arena, bool, count), any = false;
    summarise_all(paths);
    for (frame_id frame = 1; frame < count; frame++) {
        heavy[frame] = paths->summaries[frame].weight >= HEAVY_FRAME &&
                       !(paths->summaries[frame].traits & FRAME_THROWS);
        any |= heavy[frame] && paths->summaries[frame].traits & FRAME_RECURSIVE;
    }
    paths->heavy_frames = heavy;
    if (any)
        summarise_all(paths);
}
