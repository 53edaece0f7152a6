/* Which threads a join ends.
 *
 * A handle points to its create call's thread object, so the pointer tables give the candidates.
 * Threads that were started in a loop are ended by the *exit* of the loop that joins them, if the
 * two loops run equally often. */
#include "thread/passes.h"
#include "thread/processes.h"

static const struct evaluation *evaluation_at(const struct threads *threads, path_node_id node)
{
    return &instance_at(threads->paths, node_at(threads->paths, node)->instance)->evaluation;
}

/* The value that holds the address of a join's handle, or 0 if it is not read from memory. */
static value_id handle_place(const struct program *program, value_id call,
                             const struct model *model)
{
    value_id handle = model_argument(program, value_at(program, call), model->object);
    return model->by_address                          ? handle
           : value_at(program, handle)->op == OP_LOAD ? value_at(program, handle)->a
                                                      : 0;
}

struct trip trip_of(struct threads *threads, const struct evaluation *evaluation, block_id header)
{
    struct terms *terms = threads->values->terms;
    struct counted_loop loop;
    if (!header || !describe_loop(threads->values->cfg, header, &loop))
        return (struct trip){0};
    /* Counting down from n to 0 is as many rounds as counting up. */
    value_id low = loop.step > 0 ? loop.start : loop.bound,
             high = loop.step > 0 ? loop.bound : loop.start;
    const struct value *first = value_at(threads->program, low),
                       *last = value_at(threads->program, high);
    struct datum from = datum_of(evaluation, low), to = datum_of(evaluation, high);
    if (first->op != OP_CONSTANT && from.certainty != KNOWN_NUMBER)
        return (struct trip){0};
    struct trip trip = {.counted = true,
                        .step = llabs(loop.step),
                        .function = block_at(threads->program, header)->function};
    trip.known = last->op == OP_CONSTANT || to.certainty == KNOWN_NUMBER;
    trip.bound = trip.known ? 0 : term_base(terms, term_of(terms, high));
    trip.count = !trip.known               ? term_offset(terms, term_of(terms, high))
                 : last->op == OP_CONSTANT ? (int32_t)last->number
                                           : to.number;
    trip.count += (loop.compare & COMPARE_EQUAL ? 1 : 0) -
                  (first->op == OP_CONSTANT ? (int32_t)first->number : from.number);
    /* A pointer that walks the array counts in bytes. */
    trip.counted = !(value_at(threads->program, loop.counter)->flags & VALUE_POINTER);
    return trip;
}

enum { JOINED_IN_PLACE = 1, JOINED_THROUGH_COPY = 2 };

/* `first = t; create(&t); join(first);` */
static bool is_read_before_a_start(const struct values *values, value_id handle, value_id join)
{
    for (value_id id = handle; value_at(values->program, handle)->op == OP_LOAD && id < join; id++)
        if (call_effect(values, value_at(values->program, id)) == EFFECT_CREATE_THREAD)
            return true;
    return false;
}

static unsigned ways_joined(struct threads *threads, const struct thread *thread)
{
    unsigned ways = 0;
    struct values *values = threads->values;
    for (uint32_t i = 0; i < values->effect_sites.count; i++) {
        struct effect_site site = values->effect_sites.items[i];
        if (site.model->does != EFFECT_JOIN_THREAD)
            continue;
        value_id handle = model_argument(threads->program, value_at(threads->program, site.call),
                                         site.model->object);
        set_id handles = points_to(values->pointers, site.frame, handle);
        if (site.model->by_address)
            handles = pointers_load(values->pointers, handles, POINTER_SIZE, 0);
        if (set_has(&values->memory->sets, handles, thread->handle_object))
            ways |= !is_read_before_a_start(values, handle, site.call) &&
                            sets_may_alias(
                                values->memory, thread->handle_address,
                                points_to(values->pointers, site.frame,
                                          handle_place(threads->program, site.call, site.model)))
                        ? JOINED_IN_PLACE
                        : JOINED_THROUGH_COPY;
    }
    return ways;
}

/* Where a fork's result is first stored, or 0. */
static value_id process_id_place(const struct program *program, value_id fork)
{
    value_id end = range_end(function_at(program, function_of(program, fork))->values);
    for (value_id id = fork + 1; id < end; id++)
        if (value_at(program, id)->op == OP_STORE && value_at(program, id)->b == fork)
            return value_at(program, id)->a;
    return 0;
}

static bool may_be_detached(struct threads *threads, const struct thread *thread)
{
    struct values *values = threads->values;
    const struct program *program = threads->program;
    function_id detach = program_function_named(program, "pthread_detach");
    const id_vec *calls = &values->calls_to[detach];
    for (uint32_t i = 0; detach && i < calls->count; i++)
        if (set_has(
                &values->memory->sets,
                any_targets(values, argument_of(program, value_at(program, calls->items[i]), 0)),
                thread->handle_object))
            return true;
    function_id setter = program_function_named(program, "pthread_attr_setdetachstate");
    set_id attributes =
        any_targets(values, argument_of(program, value_at(program, thread->creation), 1));
    for (uint32_t i = 0; setter && i < values->calls_to[setter].count; i++) {
        const struct value *call = value_at(program, values->calls_to[setter].items[i]);
        if (!is_zero(value_at(program, argument_of(program, call, 1))) &&
            sets_may_alias(values->memory, any_targets(values, argument_of(program, call, 0)),
                           attributes))
            return true;
    }
    return false;
}

/* Whether each round of the innermost loop has an element of its own at this address. */
static bool is_indexed_by_round(struct threads *threads, value_id use, value_id address)
{
    struct terms *terms = threads->values->terms;
    const struct term *element = term_at(terms, term_base(terms, term_of(terms, address)));
    const struct term *index =
        element->kind == TERM_INDEX ? term_at(terms, term_base(terms, element->b)) : element;
    return !loop_of(threads->values->cfg, use) || index->kind != TERM_BINARY;
}

void describe_creation(struct threads *threads, struct thread *thread, path_node_id node,
                       const struct model *model)
{
    struct values *values = threads->values;
    const struct evaluation *evaluation = evaluation_at(threads, node);
    const struct value *call = value_at(threads->program, thread->creation);
    value_id argument = model->passes_count ? model_argument(threads->program, call,
                                                             model->passes[model->passes_count - 1])
                                            : 0;
    thread->argument = datum_at(values, evaluation, thread->creation, argument);
    thread->handle_object = created_target(values->pointers, evaluation->frame, thread->creation);
    value_id place = model->ipc ? process_id_place(threads->program, thread->creation)
                                : model_argument(threads->program, call, model->object);
    thread->handle_address = set_plain(values->memory, datum_of(evaluation, place).targets);
    thread->handle_shift = datum_of(evaluation, place).shift;
    /* See `evaluate_child`. */
    if (model->ipc)
        thread->argument.own = OWN_SLOT;
    unsigned ways = ways_joined(threads, thread);
    thread->join_is_doubtful =
        may_be_detached(threads, thread) || !is_indexed_by_round(threads, thread->creation, place);
    thread->handle_copied = ways & JOINED_THROUGH_COPY;
    thread->has_sole_handle =
        ways == JOINED_IN_PLACE && concrete_lock(threads->paths->locksets, thread->handle_address);
    thread->in_loop = loop_of(values->cfg, thread->creation) != 0;
    thread->argument_predates_loop =
        thread->in_loop &&
        !in_loop(values->cfg,
                 value_at(threads->program, address_root(threads->program, argument))->block,
                 loop_of(values->cfg, thread->creation));
    thread->trip = trip_of(threads, evaluation, loop_of(values->cfg, thread->creation));
    thread->many = model->many;
}

set_id joined_handles(struct threads *threads, path_node_id node, const struct model *model)
{
    const struct value *call = value_at(threads->program, node_at(threads->paths, node)->last);
    set_id handles = datum_of(evaluation_at(threads, node),
                              model_argument(threads->program, call, model->object))
                         .targets;
    if (model->ipc)
        return awaited_children(threads->values->pointers, handles);
    return model->by_address ? pointers_load(threads->values->pointers, handles, POINTER_SIZE, 0)
                             : handles;
}

struct lifetimes settle(struct threads *threads, struct lifetimes state, thread_id id,
                        enum join_result result)
{
    struct set_table *sets = &threads->sets;
    if (result == STILL_RUNNING)
        return state;
    state.live = set_without(sets, state.live, id);
    state.several = set_without(sets, state.several, id);
    state.unproved = result == JOINED && !thread_at(threads, id)->join_is_doubtful
                         ? set_without(sets, state.unproved, id)
                         : set_with(sets, state.unproved, id);
    return state;
}

static uint32_t slots_joined(struct threads *threads, struct lifetimes state,
                             const struct thread *thread)
{
    struct memory *memory = threads->values->memory;
    struct id_list slots = set_items(&threads->sets, state.joined_slots);
    uint32_t count = 0;
    for (uint32_t i = 0; i < slots.count; i++)
        count += sets_may_alias(memory, set_single(&memory->sets, slots.items[i]),
                                thread->handle_address);
    return count;
}

static enum join_result join_one(struct threads *threads, struct lifetimes state, thread_id id,
                                 set_id address, bool looping, bool only_candidate)
{
    const struct thread *thread = thread_at(threads, id);
    bool exact = concrete_lock(threads->paths->locksets, address) != 0;
    bool direct = sets_may_alias(threads->values->memory, address, thread->handle_address);
    if (set_has(&threads->sets, state.lost, id) || (!direct && address && !thread->handle_copied))
        return STILL_RUNNING;
    if (!set_has(&threads->sets, state.several, id)) {
        bool same_place = address == thread->handle_address &&
                          ((exact && !thread->handle_copied) || only_candidate);
        bool exposed =
            object_of(threads->values->memory, set_only(&threads->values->memory->sets, address))
                ->exposed;
        return !exposed && (same_place || (only_candidate && !looping)) ? JOINED : PROBABLY_JOINED;
    }
    /* An id in a plain variable is that of the last child alone. */
    if (is_process(threads, id) && thread->in_loop && !address)
        return STILL_RUNNING;
    if (!exact || !direct)
        return looping ? STILL_RUNNING : PROBABLY_JOINED;
    /* Threads that join each other need only one of them joined from outside. */
    set_id joined_inside =
        threads->paths->summaries[instance_at(threads->paths, thread->routine)->evaluation.frame]
            .joined;
    if (set_has(&threads->values->memory->sets, joined_inside, thread->handle_object))
        return PROBABLY_JOINED;
    bool all = thread->trip.known &&
               slots_joined(threads, state, thread) * thread->trip.step >= thread->trip.count;
    return all ? JOINED : STILL_RUNNING;
}

struct lifetimes after_return(struct threads *threads, struct lifetimes state, instance_id callee,
                              const lifetimes_id *states)
{
    const struct instance *instance = instance_at(threads->paths, callee);
    const struct function *function =
        frame_function(threads->values->pointers, instance->evaluation.frame);
    bool can_fail = terminator_of(threads->program, range_end(function->blocks) - 1)->a;
    if (!can_fail || !threads->paths->summaries[instance->evaluation.frame].joined)
        return state;
    set_id started_here =
               set_subtract(&threads->sets, state.live, lifetimes_at(threads, states[0])->live),
           ended = 0;
    for (uint32_t i = 0; started_here && i < instance->nodes.count; i++) {
        const struct lifetimes *inner = lifetimes_at(threads, states[i]);
        ended = set_union(&threads->sets, ended,
                          set_subtract(&threads->sets, inner->started, inner->live));
    }
    struct id_list joined =
        set_items(&threads->sets, set_intersect(&threads->sets, started_here, ended));
    for (uint32_t i = 0; i < joined.count; i++)
        state = settle(threads, state, joined.items[i], PROBABLY_JOINED);
    return state;
}

struct lifetimes after_join(struct threads *threads, struct lifetimes state, path_node_id node,
                            const struct model *model)
{
    struct memory *memory = threads->values->memory;
    value_id call = node_at(threads->paths, node)->last;
    if (wait_for_any(threads, &state, node, model))
        return state;
    set_id handles = joined_handles(threads, node, model);
    set_id address = set_plain(
        memory, datum_of(evaluation_at(threads, node), handle_place(threads->program, call, model))
                    .targets);
    target_id slot = concrete_lock(threads->paths->locksets, address);
    if (slot && state.several)
        state.joined_slots = set_with(&threads->sets, state.joined_slots, slot);
    struct id_list live = set_items(&threads->sets, state.live);
    uint32_t candidates = 0;
    for (uint32_t i = 0; i < live.count; i++)
        candidates +=
            set_has(&memory->sets, handles, thread_at(threads, live.items[i])->handle_object);
    bool looping = loop_of(threads->values->cfg, call) != 0;
    for (uint32_t i = 0; i < live.count; i++)
        if (set_has(&memory->sets, handles, thread_at(threads, live.items[i])->handle_object))
            state =
                settle(threads, state, live.items[i],
                       join_one(threads, state, live.items[i], address, looping, candidates == 1));
    return state;
}

enum join_result compare_trips(const struct terms *terms, struct trip created, struct trip joined)
{
    bool comparable =
        created.counted && joined.counted && created.bound == joined.bound &&
        (created.known || created.function == joined.function || is_closed(terms, created.bound));
    if (!comparable)
        return PROBABLY_JOINED;
    if (created.known)
        return (joined.count + joined.step - 1) / joined.step <
                       (created.count + created.step - 1) / created.step
                   ? STILL_RUNNING
                   : JOINED;
    return joined.step > created.step || joined.count < created.count ? STILL_RUNNING : JOINED;
}

/* The handles that a loop's own join calls read; 0 if it joins only in callees. */
static set_id loop_join_address(struct threads *threads, const struct evaluation *evaluation,
                                block_id loop)
{
    const struct program *program = threads->program;
    const struct cfg *cfg = threads->values->cfg;
    set_id address = 0;
    for (value_id id = block_at(program, loop)->first;
         id < block_at(program, cfg->blocks[loop].loop_last)->last; id++) {
        const struct value *call = value_at(program, id);
        if (call_effect(threads->values, call) != EFFECT_JOIN_THREAD ||
            !in_loop(cfg, call->block, loop))
            continue;
        const struct model *model =
            binding_of(threads->values->library, direct_callee(program, call))->model;
        address = set_union(&threads->values->memory->sets, address,
                            datum_of(evaluation, handle_place(program, id, model)).targets);
    }
    return address;
}

/* A join that some rounds skip, or that two rounds may make on one handle, proves nothing. Nor does
 * a bound that is stored to on the way to the loop. */
static bool joins_each_round(struct threads *threads, const struct thread *thread,
                             const struct counted_loop *counted)
{
    const struct program *program = threads->program;
    const struct cfg *cfg = threads->values->cfg;
    struct terms *terms = threads->values->terms;
    block_id loop = value_at(program, counted->counter)->block, latch = cfg->blocks[loop].loop_last;
    const struct term *bound = term_at(terms, term_base(terms, term_of(terms, counted->bound)));
    bool starts_here = function_of(program, thread->creation) == block_at(program, loop)->function;
    for (value_id id = starts_here ? thread->creation : block_at(program, loop)->first;
         id < block_at(program, latch)->last; id++) {
        const struct value *value = value_at(program, id);
        if (bound->kind == TERM_LOAD && writes_memory(value) &&
            term_of(terms, value->a) == bound->a)
            return false;
        if (call_effect(threads->values, value) != EFFECT_JOIN_THREAD ||
            !in_loop(cfg, value->block, loop))
            continue;
        const struct model *model =
            binding_of(threads->values->library, direct_callee(program, value))->model;
        if (!is_in_every_round(cfg, value->block, loop) ||
            !is_indexed_by_round(threads, id, handle_place(program, id, model)))
            return false;
    }
    return true;
}

struct lifetimes after_skipping(struct threads *threads, struct lifetimes state, path_node_id node,
                                set_id skipped)
{
    if (!skipped)
        return state;
    struct memory *memory = threads->values->memory;
    const struct evaluation *evaluation = evaluation_at(threads, node);
    block_id block = value_at(threads->program, node_at(threads->paths, node)->last)->block;
    block_id loop = threads->values->cfg->blocks[block].loop;
    struct counted_loop counted;
    bool ends_loop =
        loop && describe_loop(threads->values->cfg, loop, &counted) && counted.test == block;
    struct trip trip = trip_of(threads, evaluation, ends_loop ? loop : 0);
    if (leave_wait_loop(threads, &state, node, trip))
        skipped =
            set_subtract(&memory->sets, skipped, awaited_children(threads->values->pointers, 0));
    set_id address = ends_loop ? loop_join_address(threads, evaluation, loop) : 0;
    struct id_list open =
        set_items(&threads->sets, set_union(&threads->sets, state.live, state.unproved));
    for (uint32_t i = 0; i < open.count; i++) {
        const struct thread *thread = thread_at(threads, open.items[i]);
        bool direct = sets_may_alias(memory, address, thread->handle_address);
        if (!address && set_has(&memory->sets, skipped, thread->handle_object) &&
            set_has(&memory->sets, threads->paths->idioms->polled_threads, thread->handle_object)) {
            state = settle(threads, state, open.items[i], PROBABLY_JOINED);
            continue;
        }
        if (!set_has(&memory->sets, skipped, thread->handle_object) ||
            set_has(&threads->sets, state.lost, open.items[i]) ||
            (address && !direct && !thread->handle_copied))
            continue;
        enum join_result result =
            thread->in_loop ? compare_trips(threads->values->terms, thread->trip, trip)
            : direct && trip.known && !set_has(&threads->sets, state.several, open.items[i])
                ? JOINED
                : PROBABLY_JOINED;
        /* `if (i < last) create(...);` starts fewer threads than the loop has rounds. */
        if ((result == JOINED && !joins_each_round(threads, thread, &counted)) ||
            (result == STILL_RUNNING && is_in_some_rounds(threads->values->cfg, thread->creation)))
            result = PROBABLY_JOINED;
        state = settle(threads, state, open.items[i], result);
    }
    return state;
}
