/* Ways in which a thread claims something that is already shared: it unlinks an object, draws a
 * number from a counter, marks a free slot as used, or works on the element of the thread that it
 * is about to start. */
#include "model/processes.h"
#include "value/ownership_private.h"

struct claims {
    struct ownership *ownership;
    const struct program *program;
    struct terms *terms;
    struct arena *arena;
    struct map stores;   /* address term -> the last store there */
    struct map bypassed; /* term of p, where `p->next` is stored somewhere */
    struct map removed;  /* terms of nodes that a callee unlinks */
    struct map moved;    /* terms of nodes that are stored outside themselves */
    struct map filled;   /* locals that a callee stores its claim in */
    struct map relinked; /* values that are stored */
    value_id first_lock;
};

/* The loop counter that a term depends on one to one, or 0. */
static value_id counter_in(const struct claims *claims, term_id id)
{
    const struct term *term = term_at(claims->terms, id);
    struct counted_loop loop;
    if (term->kind == TERM_OPAQUE)
        return describe_counter(claims->ownership->values->cfg, term->a, &loop) ? term->a : 0;
    if (term->kind < TERM_LOAD || (term->kind == TERM_BINARY && term->number > BINARY_MULTIPLY))
        return 0;
    value_id counter = counter_in(claims, term->b);
    return counter ? counter : counter_in(claims, term->a);
}

static void note_round(struct claims *claims, struct map *rounds, value_id at, value_id operand)
{
    struct ownership *ownership = claims->ownership;
    value_id counter = counter_in(claims, term_of(claims->terms, operand));
    if (!counter || map_get(rounds, counter) ||
        !in_loop(ownership->values->cfg, value_at(claims->program, at)->block,
                 value_at(claims->program, counter)->block))
        return;
    map_put(ownership->values->arena, rounds, counter, at);
    ownership->origin[counter] = OWN_SLOT;
}

/* `list_del(&node->link)` unlinks the node, unless a later call puts it somewhere else.
 * `pop(&job)` fills a local with what it has claimed. */
static void note_arguments(struct claims *claims, const struct value *call,
                           const struct function_ownership *callee)
{
    for (uint32_t i = 0; i < MIN(call->number, 32); i++) {
        value_id root = address_root(claims->program, argument_of(claims->program, call, i));
        term_id node = term_of(claims->terms, root);
        if (callee->gives >> i & 1 && value_at(claims->program, root)->op == OP_STACK)
            map_add(claims->arena, &claims->filled, root);
        if (callee->unlinks >> i & 1)
            map_put(claims->arena, &claims->removed, node, true);
        else if (callee->parameters.stored >> 2 * i & 1 && !callee->synchronises &&
                 map_get(&claims->removed, node))
            map_put(claims->arena, &claims->removed, node, false);
    }
}

static void note_call(struct claims *claims, value_id id, const struct value *call)
{
    struct ownership *ownership = claims->ownership;
    enum effect effect = call_effect(ownership->values, call);
    const struct function_ownership *callee = callee_ownership(ownership, call);
    bool locks = effect == EFFECT_LOCK || effect == EFFECT_SEMAPHORE_WAIT ||
                 (callee && !callee->synchronises);
    if (locks && !claims->first_lock)
        claims->first_lock = id;
    if (callee)
        note_arguments(claims, call, callee);
    if (!loop_of(ownership->values->cfg, id))
        return;
    /* A child is handed everything, and so the counter of its loop. */
    struct counted_loop loop;
    if ((is_fork(ownership->values->library, call) || (callee && callee->forks)) &&
        describe_loop(ownership->values->cfg, loop_of(ownership->values->cfg, id), &loop))
        note_round(claims, &ownership->handovers, id, loop.counter);
    bool joins = effect == EFFECT_JOIN_THREAD || (callee && callee->joins);
    for (uint32_t i = 0; i < call->number; i++) {
        bool kept =
            callee && callee->synchronises && (i >= 32 || callee->parameters.handed >> 2 * i & 1);
        if (joins || kept || effect == EFFECT_CREATE_THREAD)
            note_round(claims, joins ? &ownership->joins : &ownership->handovers, id,
                       argument_of(claims->program, call, i));
    }
}

/* Whether a member points to the next of its kind, as far as the names of types tell. */
static bool is_link(const struct program *program, value_id address)
{
    const struct member *member = member_at(program, address_member(program, address));
    type_id record = source_type_of(program, member->owner);
    const struct type *pointer = type_at(
        program, member_at(program, member_containing(program, record, member->offset))->type);
    return !record || !pointer->element ||
           type_at(program, pointer->element)->name == type_at(program, record)->name ||
           !type_at(program, record)->name;
}

static void note_store(struct claims *claims, value_id id, const struct value *store)
{
    map_put(claims->arena, &claims->stores, term_of(claims->terms, store->a), id);
    const struct value *stored = value_at(claims->program, store->b);
    if (!(stored->flags & VALUE_POINTER))
        return;
    if (value_at(claims->program, address_root(claims->program, store->a))->op != OP_PARAMETER ||
        address_member(claims->program, store->a))
        map_put(claims->arena, &claims->relinked, store->b, true);
    term_id node = term_base(claims->terms, term_of(claims->terms, store->b));
    if (term_at(claims->terms, node)->kind == TERM_PARAMETER &&
        node != term_base(claims->terms, term_of(claims->terms, store->a)))
        map_add(claims->arena, &claims->moved, node);
    if (stored->op == OP_LOAD && value_at(claims->program, stored->a)->op != OP_GLOBAL &&
        is_link(claims->program, stored->a) &&
        value_at(claims->program, address_root(claims->program, store->a))->op != OP_CALL)
        map_put(claims->arena, &claims->bypassed,
                term_base(claims->terms, term_of(claims->terms, stored->a)),
                term_base(claims->terms, term_of(claims->terms, store->a)));
    if (claims->first_lock && stored->op != OP_LOAD)
        note_round(claims, &claims->ownership->handovers, id, store->b);
}

/* Whether an index is read from a cursor that this function moves, as in `queue[head++]`. */
static bool has_moving_cursor(const struct claims *claims, term_id id)
{
    const struct term *term = term_at(claims->terms, id);
    if (term->kind == TERM_LOAD)
        return map_get(&claims->stores, term->a);
    return term->kind > TERM_LOAD &&
           (has_moving_cursor(claims, term->a) || has_moving_cursor(claims, term->b));
}

static bool is_unlinked(struct claims *claims, value_id id, const struct value *value)
{
    term_id term = term_of(claims->terms, id);
    term_id neighbour = map_get(&claims->bypassed, term);
    if (map_get(&claims->removed, term))
        return !map_get(&claims->relinked, id);
    if (value->op == OP_PHI || (neighbour && neighbour != term))
        return neighbour && neighbour != term && !map_get(&claims->relinked, id);
    term_id address = term_of(claims->terms, value->a);
    const struct term *element = term_at(claims->terms, term_base(claims->terms, address));
    if (element->kind == TERM_INDEX && has_moving_cursor(claims, element->b))
        return true;
    return map_get(&claims->stores, address) > id && !map_get(&claims->relinked, id);
}

static bool is_ticket(struct claims *claims, value_id id, const struct value *load)
{
    term_id address = term_of(claims->terms, load->a);
    value_id store = map_get(&claims->stores, address);
    const struct value *next = value_at(claims->program, value_at(claims->program, store)->b);
    bool advances = next->op == OP_BINARY && next->detail == BINARY_ADD &&
                    term_of(claims->terms, next->a) == term_of(claims->terms, id);
    return advances && claims->first_lock && claims->first_lock < id;
}

static term_id address_of_load(const struct claims *claims, value_id id)
{
    const struct value *load = value_at(claims->program, id);
    return load->op == OP_LOAD ? term_of(claims->terms, load->a) : 0;
}

/* The address whose value this function stores at `address`, or 0. */
static term_id refilled_from(const struct claims *claims, term_id address)
{
    return address_of_load(claims, value_at(claims->program, map_get(&claims->stores, address))->b);
}

/* `full = front; front = back; back = full;`, under a lock. */
static bool is_swapped_out(const struct claims *claims, value_id id)
{
    term_id address = address_of_load(claims, id),
            other = address ? refilled_from(claims, address) : 0;
    return claims->first_lock && other && other != address &&
           refilled_from(claims, other) == address;
}

/* `if (!slots[i].used) { slots[i].used = 1; ...`, under a lock or as one atomic, makes `i` a ticket
 * if the search ends there. */
static void note_slot_claim(struct claims *claims, value_id id)
{
    const struct program *program = claims->program;
    const struct cfg *cfg = claims->ownership->values->cfg;
    const struct value *write = value_at(program, id);
    term_id address = term_of(claims->terms, write->a);
    value_id counter = counter_in(claims, address);
    if (!counter || is_zero(value_at(program, write->b)))
        return;
    bool claimed =
        write->op == OP_SWAP_IF || (write->op == OP_UPDATE && write->detail == BINARY_REPLACE);
    block_id loop = value_at(program, counter)->block;
    bool is_locked_store = write->op == OP_STORE && claims->first_lock && claims->first_lock < id;
    for (block_id block = write->block; is_locked_store && !claimed && block > loop;) {
        block = cfg->blocks[block].dominator;
        const struct value *branch = terminator_of(program, block);
        claimed = branch->op == OP_BRANCH &&
                  address_of_load(claims, tested_load(program, branch->a)) == address &&
                  !in_loop(cfg, write->block, loop);
    }
    if (claimed && !claims->ownership->origin[counter])
        claims->ownership->origin[counter] = OWN_TICKET | OWN_UNPROVED;
}

/* So that a function which returns the slot, or its number, returns the ticket. */
static unsigned passed_on_ticket(const struct claims *claims, value_id id)
{
    const uint16_t *origin = claims->ownership->origin;
    const struct value *value = value_at(claims->program, id);
    unsigned own = value->op == OP_INDEX                             ? origin[value->b]
                   : value->op == OP_FIELD || value->op == OP_OFFSET ? origin[value->a]
                                                                     : 0;
    for (uint32_t i = 0; value->op == OP_PHI && i < value->number; i++) {
        value_id incoming = phi_value(claims->program, value, i);
        if (value_at(claims->program, incoming)->op == OP_CONSTANT)
            continue;
        if (incoming > id || !(origin[incoming] & OWN_TICKET))
            return 0;
        own = origin[incoming];
    }
    return own & OWN_TICKET ? OWN_TICKET | OWN_UNPROVED : 0;
}

/* `slot = ffs(free_slots); free_slots &= ~bit(slot);`, under a lock. */
static bool picks_free_bit(const struct claims *claims, value_id id)
{
    const struct value *call = value_at(claims->program, id);
    return call->op == OP_CALL && claims->first_lock && claims->first_lock < id &&
           is_call_to(claims->program, id, "ffs*") &&
           map_get(&claims->stores, address_of_load(claims, argument_of(claims->program, call, 0)));
}

/* The optimiser reads a counter once before a loop, and once at its end. */
static const struct value *common_load(const struct claims *claims, const struct value *phi)
{
    value_id first = phi_value(claims->program, phi, 0);
    for (uint32_t i = 1; i < phi->number; i++)
        if (address_of_load(claims, phi_value(claims->program, phi, i)) !=
            address_of_load(claims, first))
            return phi;
    return value_at(claims->program, first);
}

static unsigned claim_of(struct claims *claims, value_id id)
{
    const struct value *value = value_at(claims->program, id);
    if (picks_free_bit(claims, id))
        return OWN_TICKET | OWN_UNPROVED;
    if (value->op == OP_LOAD && map_get(&claims->filled, address_root(claims->program, value->a)))
        return (value->flags & VALUE_POINTER ? OWN_TAKEN : OWN_TICKET) | OWN_UNPROVED;
    if (value->op == OP_UPDATE && value->detail == BINARY_REPLACE)
        return value->flags & VALUE_CARRIER ? OWN_TAKEN | OWN_UNPROVED : 0;
    if (value->op == OP_UPDATE)
        return value->detail == BINARY_ADD || value->detail == BINARY_SUBTRACT
                   ? OWN_TICKET | OWN_UNPROVED
                   : 0;
    if (value->op != OP_LOAD && value->op != OP_PHI &&
        !(value->op == OP_CALL && map_get(&claims->removed, term_of(claims->terms, id))))
        return 0;
    if (value->flags & VALUE_POINTER)
        return is_unlinked(claims, id, value) || is_swapped_out(claims, id)
                   ? OWN_TAKEN | OWN_UNPROVED
                   : 0;
    const struct value *load = value->op == OP_PHI ? common_load(claims, value) : value;
    return load->op == OP_LOAD && is_ticket(claims, id, load) ? OWN_TICKET | OWN_UNPROVED : 0;
}

static void summarise_claims(struct claims *claims, function_id function)
{
    struct ownership *ownership = claims->ownership;
    struct values *values = ownership->values;
    struct range range = function_at(values->program, function)->values;
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *store = value_at(values->program, id),
                           *place = value_at(values->program, store->a);
        if (store->op == OP_STORE && place->op == OP_PARAMETER && place->c < RESULT_PARAMETER &&
            ownership->origin[store->b] & (OWN_TICKET | OWN_TAKEN))
            ownership->functions[function].gives |= 1U << place->c;
    }
    for (uint32_t i = 0;
         i < MIN(function_at(values->program, function)->parameter_count, RESULT_PARAMETER); i++) {
        term_id node = term_parameter(values->terms, i),
                neighbour = map_get(&claims->bypassed, node);
        /* `added->next = node->next; node->next = added;` bypasses nothing. */
        if ((neighbour && neighbour != node && !map_get(&claims->moved, node) &&
             !map_get(&claims->moved, neighbour)) ||
            map_get(&claims->removed, node))
            ownership->functions[function].unlinks |= 1U << i;
    }
}

void find_claims(struct ownership *ownership, function_id function)
{
    struct values *values = ownership->values;
    struct claims claims = {ownership, values->program, values->terms, .arena = values->arena};
    struct range range = function_at(values->program, function)->values;
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *value = value_at(values->program, id);
        if (value->op == OP_CALL)
            note_call(&claims, id, value);
        else if (value->op == OP_STORE || value->op == OP_SWAP_IF)
            note_store(&claims, id, value);
        if (writes_memory(value))
            note_slot_claim(&claims, id);
    }
    for (value_id id = range.first; id < range_end(range); id++)
        ownership->origin[id] |= claim_of(&claims, id) | passed_on_ticket(&claims, id);
    summarise_claims(&claims, function);
}

unsigned own_kept_by_thread(struct ownership *ownership, target_id variable)
{
    struct values *values = ownership->values;
    const struct object *object = object_of(values->memory, variable);
    if (object->kind != OBJECT_GLOBAL || !global_at(values->program, object->origin)->thread_local)
        return 0;
    unsigned own = 0;
    for (const struct write *write = NULL; (write = next_write(values, variable, 1, write));) {
        const struct value *store = value_at(values->program, write->value);
        if (store->op != OP_STORE)
            continue;
        const struct term *kept = term_at(values->terms, term_of(values->terms, store->b));
        own |= kept->parameters ? OWN_ARGUMENT : 0;
        own |= own_from_origin(ownership, kept->latest ? kept->latest : store->b) & OWN_TICKET;
    }
    return own ? own | OWN_UNPROVED : 0;
}

bool hands_elements_out(struct ownership *ownership, value_id counter)
{
    return own_from_origin(ownership, counter) & OWN_SLOT &&
           map_get(&ownership->handovers, counter);
}

/* A round's element is the loop's own before its thread starts, and after that thread is joined.
 * Without a counter in sight, the claim was made by a caller. */
bool is_this_rounds(struct ownership *ownership, value_id use, value_id pointer)
{
    struct values *values = ownership->values;
    struct claims claims = {ownership, values->program, .terms = values->terms};
    value_id counter = counter_in(&claims, term_of(values->terms, pointer));
    value_id handover = map_get(&ownership->handovers, counter);
    value_id join = map_get(&ownership->joins, counter);
    if (!handover && !join)
        return true;
    return in_loop(values->cfg, value_at(values->program, use)->block,
                   value_at(values->program, counter)->block) &&
           (use <= handover || (join && use >= join));
}
