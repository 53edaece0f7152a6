/* A ring buffer without a lock. Each side uses the element at its own cursor, once it has read the
 * other's with acquire order, and then moves its own with release order. Two threads on one side
 * still race. */
#include "value/ownership_private.h"

static bool is_atomic_number(const struct value *value, enum op op, unsigned order)
{
    return value->op == op && value->flags & order && !(value->flags & VALUE_POINTER);
}

/* The load of `cursor` that a value is worked out from, or 0. */
static value_id old_position(struct values *values, value_id id, term_id cursor)
{
    const struct value *value = value_at(values->program, id);
    while (value->op == OP_BINARY || value->op == OP_SELECT) {
        id = value_at(values->program, value->a)->op == OP_CONSTANT ? value->b : value->a;
        value = value_at(values->program, id);
    }
    return value->op == OP_LOAD && term_of(values->terms, value->a) == cursor ? id : 0;
}

/* Any order will do, if both sides of a ring arrive at the same one. */
static bool comes_first(const struct terms *terms, term_id a, term_id b)
{
    return term_base(terms, a) == term_base(terms, b)
               ? term_offset(terms, a) < term_offset(terms, b)
               : term_base(terms, a) < term_base(terms, b);
}

static void examine_move(struct ownership *ownership, function_id function, value_id move)
{
    struct values *values = ownership->values;
    const struct value *store = value_at(values->program, move);
    term_id own = term_of(values->terms, store->a), other = 0;
    if (!old_position(values, store->b, own))
        return;
    value_id first = function_at(values->program, function)->values.first;
    for (value_id id = first; id < move; id++) {
        const struct value *load = value_at(values->program, id);
        if (is_atomic_number(load, OP_LOAD, VALUE_ACQUIRE) &&
            term_of(values->terms, load->a) != own)
            other = term_of(values->terms, load->a);
    }
    for (value_id id = first; other && id < move; id++)
        if (value_at(values->program, id)->op == OP_LOAD && old_position(values, id, own))
            ownership->origin[id] |=
                OWN_UNPROVED |
                (comes_first(values->terms, own, other) ? OWN_FIRST_CURSOR : OWN_SECOND_CURSOR);
    if (other)
        map_put(values->arena, &ownership->cursor_moves, function, move);
}

void find_ring_cursors(struct ownership *ownership, function_id function)
{
    struct range range = function_at(ownership->values->program, function)->values;
    for (value_id id = range.first; id < range_end(range); id++)
        if (is_atomic_number(value_at(ownership->values->program, id), OP_STORE, VALUE_RELEASE))
            examine_move(ownership, function, id);
}
