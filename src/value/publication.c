/* When a new object becomes known to other threads.
 *
 * Within a function, each allocation, local and pointer parameter is a root. A forward dataflow
 * finds the roots that may have been published at each point. Storing a root in another that is
 * still private publishes nothing, but ties it to that one:
 *
 *     job = malloc();  data = malloc();
 *     job->data = data;      // both still private
 *     enqueue(job);          // both published, by enqueue's summary
 *
 * Roots past the 32nd of a function count as published from the start. */
#include "model/processes.h"
#include "value/ownership_private.h"

enum { ROOT_BITS = 64, TRACKED_PARAMETERS = 12 };

struct flow {
    struct ownership *ownership;
    const struct program *program;
    const struct function *function;
    struct function_ownership *summary;
    unsigned bit_count;
    value_id root_value[ROOT_BITS / 2];
    uint64_t contains[ROOT_BITS];
    uint64_t parameter_bits;
    struct publication *at_end; /* by block */
    block_id retry_loop;        /* the last one met; see is_retried_swap */
    bool changed;
};

struct ownership *ownership_new(struct values *values)
{
    struct arena *arena = values->arena;
    uint32_t count = values->program->values.count;
    struct ownership *ownership = ARENA_NEW(arena, struct ownership);
    ownership->values = values;
    ownership->functions =
        ARENA_ARRAY(arena, struct function_ownership, values->program->functions.count);
    ownership->root_bit = ARENA_ARRAY(arena, uint8_t, count);
    ownership->origin = ARENA_ARRAY(arena, uint16_t, count);
    ownership->marks = ARENA_ARRAY(arena, uint8_t, count);
    ownership->state_at = ARENA_ARRAY(arena, uint32_t, count);
    VEC_EXTEND(arena, ownership->states, 1);
    return ownership;
}

const struct function_ownership *callee_ownership(struct ownership *ownership,
                                                  const struct value *call)
{
    function_id callee = direct_callee(ownership->values->program, call);
    return has_body(ownership->values->library, callee) ? ownership_of(ownership, callee) : NULL;
}

static uint64_t bit_of(const struct flow *flow, value_id value)
{
    unsigned bit = flow->ownership->root_bit[value];
    return bit ? UINT64_C(1) << (bit - 1) : 0;
}

static uint64_t contents_bit(uint64_t bit)
{
    const uint64_t roots = UINT64_C(0x5555555555555555);
    return bit & roots ? bit << 1 : bit;
}

/* The bits that are published along with a value. */
static uint64_t bits_behind(const struct flow *flow, value_id value)
{
    uint64_t bit = bit_of(flow, value);
    bool is_loaded = bit && bit == contents_bit(bit);
    return is_loaded &&
                   leads_back_to(flow->ownership, value, flow->root_value[__builtin_ctzll(bit) / 2])
               ? bit | bit >> 1
               : bit;
}

static void add_root(struct flow *flow, value_id id)
{
    if (flow->bit_count == ROOT_BITS)
        return;
    flow->root_value[flow->bit_count / 2] = id;
    flow->contains[flow->bit_count] = UINT64_C(2) << flow->bit_count;
    flow->ownership->root_bit[id] = (uint8_t)(flow->bit_count + 1);
    flow->bit_count += 2;
}

static unsigned call_origin(struct flow *flow, const struct value *call)
{
    const struct values *values = flow->ownership->values;
    const struct function_ownership *callee = callee_ownership(flow->ownership, call);
    function_id function = direct_callee(flow->program, call);
    const struct binding *binding = binding_of(values->library, function);
    if (callee)
        return callee->result;
    if (!(call->flags & VALUE_POINTER))
        return 0;
    if (binding && binding->model->does == EFFECT_GET_SPECIFIC)
        return OWN_LOCAL | OWN_ARGUMENT | OWN_UNPROVED;
    if (binding &&
        (binding->model->does == EFFECT_JOIN_THREAD || binding->model->does == EFFECT_TAKE))
        return OWN_TAKEN | OWN_UNPROVED;
    if (binding)
        return binding->model->allocates ? OWN_LOCAL | OWN_FRESH : 0;
    return function && returns_new_object(flow->program, function, call) ? OWN_LOCAL | OWN_FRESH
                                                                         : 0;
}

/* Through a pointer, only a call that can do nothing but allocate counts. */
static unsigned indirect_origin(struct flow *flow, value_id id)
{
    struct values *values = flow->ownership->values;
    struct callee_list callees = sample_callees(values, id);
    for (uint32_t i = 0; i < callees.count; i++) {
        const struct binding *binding = binding_of(values->library, callees.items[i].function);
        if (binding ? !binding->model->allocates
                    : !returns_allocation(values->pointers, callees.items[i].function))
            return 0;
    }
    return OWN_LOCAL | OWN_FRESH | OWN_UNPROVED;
}

/* A phi of one root is that root. A phi of new objects is a new root. */
static void choose_phi_root(struct flow *flow, value_id id, const struct value *phi)
{
    struct ownership *ownership = flow->ownership;
    unsigned bit = 0, origin = 0;
    bool several = false, all_new = true;
    for (uint32_t i = 0; i < phi->number; i++) {
        value_id incoming = phi_value(flow->program, phi, i);
        const struct value *value = value_at(flow->program, incoming);
        value_id root = address_root(flow->program, incoming);
        if (is_zero(value) || value->op == OP_UNDEFINED || root == id)
            continue;
        unsigned own = root < id ? ownership->origin[root] : 0;
        unsigned incoming_bit = root < id ? ownership->root_bit[root] : 0;
        several |= !incoming_bit || (bit && bit != incoming_bit);
        all_new &= (own & (OWN_FRESH | OWN_TAKEN)) != 0;
        origin |= own;
        bit = incoming_bit;
    }
    if (!several) {
        ownership->root_bit[id] = (uint8_t)bit;
    } else if (all_new && origin & OWN_FRESH) {
        add_root(flow, id);
    }
    if (origin & OWN_FRESH && origin & OWN_TAKEN)
        origin = OWN_LOCAL | OWN_FRESH | OWN_UNPROVED;
    if (all_new)
        ownership->origin[id] = origin | (ownership->origin[id] & OWN_SLOT);
}

static bool may_hold_pointers(const struct program *program, type_id id)
{
    const struct type *type = type_at(program, id);
    return type->kind == TYPE_ARRAY ? may_hold_pointers(program, type->element)
                                    : !id || type->kind != TYPE_SCALAR;
}

static value_id returned_argument(const struct flow *flow, const struct value *call)
{
    const struct binding *binding =
        binding_of(flow->ownership->values->library, direct_callee(flow->program, call));
    return binding ? model_argument(flow->program, call, binding->model->returns) : 0;
}

static void choose_root(struct flow *flow, value_id id)
{
    enum { BITS_FOR_LOCALS = 44 };
    struct ownership *ownership = flow->ownership;
    const struct value *value = value_at(flow->program, id);
    unsigned from = ownership->root_bit[value->a];
    if (value->op == OP_PARAMETER && value->c < TRACKED_PARAMETERS) {
        add_root(flow, id);
        flow->parameter_bits |= 3 * bit_of(flow, id);
    } else if (value->op == OP_STACK) {
        ownership->origin[id] = OWN_LOCAL | OWN_FRESH;
        if (any_shared(ownership->values, any_targets(ownership->values, id)) ||
            (flow->bit_count < BITS_FOR_LOCALS && may_hold_pointers(flow->program, value->c)))
            add_root(flow, id);
    } else if (value->op == OP_CALL) {
        bool indirect = !direct_callee(flow->program, value) && value->flags & VALUE_POINTER;
        ownership->origin[id] |= indirect ? indirect_origin(flow, id) : call_origin(flow, value);
        if (ownership->origin[id] & OWN_FRESH)
            add_root(flow, id);
        else
            ownership->root_bit[id] = ownership->root_bit[returned_argument(flow, value)];
    } else if (value->op == OP_PHI) {
        choose_phi_root(flow, id, value);
    } else if (is_address_arithmetic(value) ||
               (value->op == OP_BINARY && value->flags & VALUE_CARRIER)) {
        ownership->root_bit[id] = (uint8_t)from;
    } else if (value->op == OP_LOAD && from &&
               (value->flags & VALUE_POINTER || any_targets(ownership->values, id))) {
        ownership->root_bit[id] = (uint8_t)(((from - 1) | 1) + 1);
    }
}

static uint64_t with_contents(const struct flow *flow, uint64_t bits)
{
    for (uint64_t done = 0; bits & ~done;) {
        unsigned bit = (unsigned)__builtin_ctzll(bits & ~done);
        done |= UINT64_C(1) << bit;
        bits |= flow->contains[bit];
    }
    return bits;
}

static void publish(const struct flow *flow, struct publication *state, uint64_t bits, bool handed)
{
    bits = with_contents(flow, bits);
    state->stored |= bits;
    state->handed |= handed ? bits : 0;
}

static void synchronise(struct flow *flow, struct publication *state)
{
    flow->summary->synchronises = true;
    state->handed |= state->stored;
}

static void store_in(struct flow *flow, struct publication *state, uint64_t stored,
                     value_id address)
{
    uint64_t home = bit_of(flow, address);
    if (!stored || contents_bit(home) == contents_bit(stored))
        return;
    bool is_private =
        home && home != contents_bit(home) && !(home & (flow->parameter_bits | state->stored));
    if (home) {
        uint64_t *contents = &flow->contains[__builtin_ctzll(contents_bit(home))];
        flow->changed |= (*contents | stored) != *contents;
        *contents |= stored;
    }
    const struct value *root = value_at(flow->program, address_root(flow->program, address));
    if (!is_private)
        publish(flow, state, stored, root->op == OP_GLOBAL);
}

static void apply_model(struct flow *flow, struct publication *state, const struct value *call,
                        const struct model *model)
{
    const struct program *program = flow->program;
    if (model->copies_to)
        store_in(flow, state,
                 contents_bit(bit_of(flow, model_argument(program, call, model->copies_from))),
                 model_argument(program, call, model->copies_to));
    for (unsigned i = 0; model->does != EFFECT_CALL && i < model->passes_count; i++)
        publish(flow, state, bits_behind(flow, model_argument(program, call, model->passes[i])),
                false);
    publish(flow, state, contents_bit(bit_of(flow, model_argument(program, call, model->sends))),
            true);
    if (model->does == EFFECT_PUT)
        publish(flow, state, bits_behind(flow, model_argument(program, call, model->value)), true);
    /* A pointer that comes back by another way is no longer followed. */
    publish(flow, state, bit_of(flow, model_argument(program, call, model->returns_inside)), false);
    if (model->sets && !is_zero(value_at(program, model_argument(program, call, model->sets))))
        store_in(flow, state, bit_of(flow, argument_of(program, call, 0)),
                 model_argument(program, call, model->sets));
    if (model->does == EFFECT_SET_SPECIFIC)
        publish(flow, state, bits_behind(flow, model_argument(program, call, model->value)), false);
    flow->summary->creates |= model->does == EFFECT_CREATE_THREAD;
    flow->summary->joins |= model->does == EFFECT_JOIN_THREAD;
    flow->summary->forks |= is_fork(flow->ownership->values->library, call);
    if (model->ipc == IPC_SEMAPHORE_SET)
        synchronise(flow, state);
    switch (model->does) {
    case EFFECT_UNLOCK:
    case EFFECT_CONDITION_WAIT:
    case EFFECT_SEMAPHORE_POST:
    case EFFECT_BARRIER_WAIT:
    case EFFECT_CREATE_THREAD:
        synchronise(flow, state);
        break;
    default:
        break;
    }
}

static void apply_call(struct flow *flow, struct publication *state, const struct value *call)
{
    const struct program *program = flow->program;
    function_id function = direct_callee(program, call);
    const struct binding *binding = binding_of(flow->ownership->values->library, function);
    if (binding) {
        apply_model(flow, state, call, binding->model);
        return;
    }
    const struct function_ownership *callee = callee_ownership(flow->ownership, call);
    if (callee && callee->synchronises)
        synchronise(flow, state);
    flow->summary->creates |= callee && callee->creates;
    flow->summary->joins |= callee && callee->joins;
    flow->summary->forks |= callee && callee->forks;
    uint32_t known = callee && callee->progress == DONE
                         ? MIN(function_at(program, function)->parameter_count, TRACKED_PARAMETERS)
                         : 0;
    for (uint32_t i = 0; i < call->number; i++) {
        value_id argument = argument_of(program, call, i);
        if (i >= known) {
            publish(flow, state, bits_behind(flow, argument), false);
            continue;
        }
        for (unsigned deep = 0; deep < 2; deep++)
            if (callee->parameters.stored >> (2 * i + deep) & 1)
                publish(flow, state,
                        deep ? contents_bit(bit_of(flow, argument)) : bits_behind(flow, argument),
                        callee->parameters.handed >> (2 * i + deep) & 1);
    }
}

/* What flows into a phi lives on under the phi's root, if it has one. */
static void apply_phi(struct flow *flow, struct publication *state, value_id id)
{
    const struct value *phi = value_at(flow->program, id);
    uint64_t own = bit_of(flow, id);
    bool is_root = own && flow->root_value[__builtin_ctzll(own) / 2] == id;
    if (is_root) {
        state->stored &= ~(3 * own);
        state->handed &= ~(3 * own);
    }
    for (uint32_t i = 0; i < phi->number; i++) {
        uint64_t bit = bit_of(flow, phi_value(flow->program, phi, i));
        if (bit == own || !bit)
            continue;
        struct publication before =
            flow->at_end[phi_block(flow->program, phi, i) - flow->function->blocks.first];
        if (is_root && before.stored & bit)
            publish(flow, state, own, (before.handed & bit) != 0);
        if (is_root)
            flow->contains[__builtin_ctzll(own)] |= bit;
        else
            publish(flow, state, bit, false);
    }
}

static void apply_return(struct flow *flow, struct publication state, value_id result)
{
    struct function_ownership *summary = flow->summary;
    uint64_t bit = bit_of(flow, result);
    unsigned own = flow->ownership->origin[address_root(flow->program, result)] |
                   (flow->ownership->origin[result] & (OWN_TICKET | OWN_UNPROVED));
    if (own & OWN_FRESH && (!bit || state.handed & bit))
        own &= ~OWN_FRESH;
    else if (own & OWN_FRESH && state.stored & bit)
        own |= OWN_UNPROVED;
    if (result && !is_zero(value_at(flow->program, result)))
        summary->result = (uint16_t)own;
    publish(flow, &state, bit, false);
    summary->parameters.stored |= state.stored & flow->parameter_bits;
    summary->parameters.handed |= state.handed & flow->parameter_bits;
}

static void record_state(struct ownership *ownership, value_id id, struct publication state)
{
    const struct publication *last = &ownership->states.items[ownership->states.count - 1];
    if (last->stored != state.stored || last->handed != state.handed)
        VEC_PUSH(ownership->values->arena, ownership->states, state);
    ownership->state_at[id] = ownership->states.count - 1;
}

/* `do node->next = top; while (!swap(&top, node->next, node));` hands the node over only when the
 * loop ends. */
static bool is_retried_swap(struct flow *flow, value_id id)
{
    const struct value *swap = value_at(flow->program, id);
    uint64_t bit = swap->op == OP_SWAP_IF ? bit_of(flow, swap->b) : 0;
    block_id loop = loop_of(flow->ownership->values->cfg, id);
    if (!bit || !loop ||
        flow->root_value[__builtin_ctzll(bit) / 2] >= block_at(flow->program, loop)->first)
        return false;
    flow->retry_loop = loop;
    return true;
}

/* The arguments that a callee takes for private throughout. It may publish one by another name. */
static uint64_t kept_private(struct flow *flow, const struct value *call)
{
    const struct function_ownership *callee = callee_ownership(flow->ownership, call);
    uint64_t bits = 0;
    for (uint32_t i = 0; callee && i < MIN(call->number, TRACKED_PARAMETERS); i++)
        if (!(callee->parameters.stored >> 2 * i & 1))
            bits |= bit_of(flow, argument_of(flow->program, call, i));
    return callee && callee->synchronises ? bits : 0;
}

/* Each run of an allocation makes a new object, though `realloc` fills it with the old one's. */
static void start_new_object(struct flow *flow, struct publication *state, value_id id)
{
    state->stored &= ~(3 * bit_of(flow, id));
    state->handed &= ~(3 * bit_of(flow, id));
    store_in(flow, state,
             contents_bit(bit_of(flow, returned_argument(flow, value_at(flow->program, id)))), id);
}

static void apply_value(struct flow *flow, struct publication *state, value_id id)
{
    const struct value *value = value_at(flow->program, id);
    if (value->op == OP_LOAD || value->op == OP_CALL || writes_memory(value))
        record_state(flow->ownership, id, *state);
    if (writes_memory(value)) {
        if (is_retried_swap(flow, id)) {
            publish(flow, state, bit_of(flow, value->b), false);
            return;
        }
        bool stays_inside =
            contents_bit(bit_of(flow, value->a)) == contents_bit(bit_of(flow, value->b));
        if (!stays_inside)
            store_in(flow, state, bits_behind(flow, value->b), value->a);
        if (value->flags & VALUE_ATOMIC)
            synchronise(flow, state);
    } else if (value->op == OP_CALL) {
        struct publication before = *state;
        apply_call(flow, state, value);
        uint64_t aliased = kept_private(flow, value) & state->stored & ~before.stored;
        if (aliased)
            record_state(flow->ownership, id,
                         (struct publication){before.stored | aliased, before.handed});
        if (flow->ownership->origin[id] & OWN_FRESH)
            start_new_object(flow, state, id);
    } else if (value->op == OP_PHI) {
        apply_phi(flow, state, id);
    } else if (value->op == OP_SELECT || value->op == OP_PARTS) {
        publish(flow, state, bit_of(flow, value->a) | bit_of(flow, value->b), false);
    } else if (value->op == OP_RETURN) {
        apply_return(flow, *state, value->a);
    }
}

/* What a block passes to one successor. A thread that failed to start was given nothing. */
static struct publication state_between(struct flow *flow, block_id from, block_id to)
{
    struct publication state = flow->at_end[from - flow->function->blocks.first];
    value_id start = failed_start(flow->ownership, from, to);
    if (!start)
        return state;
    struct publication before = flow->ownership->states.items[flow->ownership->state_at[start]];
    bool is_wrapper = callee_ownership(flow->ownership, value_at(flow->program, start));
    return (struct publication){is_wrapper ? state.stored : before.stored,
                                before.handed | before.stored};
}

static void apply_block(struct flow *flow, block_id id)
{
    block_id first = flow->function->blocks.first;
    const struct cfg *cfg = flow->ownership->values->cfg;
    struct id_list before = predecessors_of(cfg, id);
    struct publication state = {0};
    for (uint32_t i = 0; i < before.count; i++) {
        struct publication incoming = state_between(flow, before.items[i], id);
        state.stored |= incoming.stored;
        state.handed |= incoming.handed;
        if (flow->retry_loop && in_loop(cfg, before.items[i], flow->retry_loop) &&
            !in_loop(cfg, id, flow->retry_loop))
            synchronise(flow, &state);
    }
    const struct block *block = block_at(flow->program, id);
    for (value_id at = block->first; at <= block->last; at++)
        apply_value(flow, &state, at);
    struct publication *end = &flow->at_end[id - first];
    struct id_list next = successors_of(flow->program, id);
    for (uint32_t i = 0; i < next.count; i++)
        flow->changed |=
            next.items[i] <= id && (state.stored & ~end->stored || state.handed & ~end->handed);
    end->stored |= state.stored;
    end->handed |= state.handed;
}

/* An allocation that is stored just once, in the loop that made it, has one home. */
static void mark_new_homes(struct flow *flow)
{
    struct ownership *ownership = flow->ownership;
    struct range range = flow->function->values;
    value_id only_store[ROOT_BITS] = {0};
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *store = value_at(flow->program, id);
        unsigned bit = store->op == OP_STORE ? ownership->root_bit[store->b] : 0;
        value_id root = bit ? flow->root_value[(bit - 1) / 2] : 0;
        if (!(bit & 1) || !(ownership->origin[root] & OWN_FRESH) ||
            value_at(flow->program, root)->op == OP_STACK)
            continue;
        if (only_store[bit])
            ownership->marks[only_store[bit]] &= ~MARK_NEW_HOME;
        else if (loop_of(ownership->values->cfg, root) == loop_of(ownership->values->cfg, id))
            ownership->marks[id] |= MARK_NEW_HOME;
        only_store[bit] = id;
    }
}

const struct function_ownership *ownership_of(struct ownership *ownership, function_id id)
{
    struct function_ownership *summary = &ownership->functions[id];
    if (summary->progress != UNSEEN)
        return summary;
    summary->progress = IN_PROGRESS;
    const struct program *program = ownership->values->program;
    const struct function *function = function_at(program, id);
    struct flow flow = {
        .ownership = ownership, .program = program, .function = function, .summary = summary};
    size_t size = function->blocks.count * sizeof *flow.at_end;
    flow.at_end = arena_alloc(ownership->values->arena, size);
    find_claims(ownership, id);
    find_next_slots(ownership, id);
    find_set_ups(ownership, id);
    find_ring_cursors(ownership, id);
    for (value_id at = function->values.first; at < range_end(function->values); at++)
        choose_root(&flow, at);
    do {
        flow.changed = false;
        for (block_id at = function->blocks.first; at < range_end(function->blocks); at++)
            apply_block(&flow, at);
    } while (flow.changed);
    mark_new_homes(&flow);
    arena_release(ownership->values->arena, flow.at_end, size);
    summary->progress = DONE;
    return summary;
}

unsigned own_from_origin(struct ownership *ownership, value_id value)
{
    ownership_of(ownership, function_of(ownership->values->program, value));
    return ownership->origin[value];
}

unsigned own_at(struct ownership *ownership, value_id use, value_id pointer, unsigned own)
{
    ownership_of(ownership, function_of(ownership->values->program, use));
    /* Where the object is known to come from, its publication is known too. */
    if (!(own & (OWN_LOCAL | OWN_ARGUMENT)) && is_set_up(ownership, use, pointer))
        own |= OWN_SET_UP;
    value_id moved = own & OWN_CURSOR ? map_get(&ownership->cursor_moves,
                                                function_of(ownership->values->program, use))
                                      : 0;
    if (moved && use > moved)
        own &= ~OWN_CURSOR;
    if (!(own & (OWN_FRESH | OWN_SLOT)))
        return own;
    if (own & OWN_SLOT &&
        (!is_this_rounds(ownership, use, pointer) || has_left_with_thread(ownership, use, pointer)))
        own &= ~OWN_SLOT;
    struct publication state = ownership->states.items[ownership->state_at[use]];
    unsigned bit = ownership->root_bit[pointer];
    if (!bit || state.handed >> (bit - 1) & 1)
        own &= ~OWN_FRESH;
    else if (own & OWN_FRESH && state.stored >> (bit - 1) & 1)
        own |= OWN_UNPROVED;
    return own & ~(OWN_UNPROVED | OWN_BY_INDEX) ? own : 0;
}

bool stores_new_object(struct ownership *ownership, value_id store)
{
    ownership_of(ownership, function_of(ownership->values->program, store));
    return ownership->marks[store] & MARK_NEW_HOME;
}
