/* Elements that are handed to threads by a count of the threads so far, and not by a loop's
 * counter:
 *
 *     struct job *job = &jobs[count++];   job->input = ...;   create(work, job);
 *
 * The element is the creator's own up to the start, and no two threads are given the same one. */
#include "value/ownership_private.h"

enum { DEEPEST_MERGE = 4 };

static bool counts_up(struct terms *terms, term_id next, term_id count)
{
    return term_base(terms, next) == count && term_offset(terms, next) > 0;
}

/* Whether a value comes from the count plus something, along some path. */
static bool may_count_up(const struct values *values, value_id id, value_id count, unsigned depth)
{
    const struct value *value = value_at(values->program, id);
    if (counts_up(values->terms, term_of(values->terms, id), term_of(values->terms, count)))
        return true;
    for (uint32_t i = 0; depth && value->op == OP_PHI && i < value->number; i++)
        if (phi_value(values->program, value, i) > count &&
            may_count_up(values, phi_value(values->program, value, i), count, depth - 1))
            return true;
    return false;
}

static bool is_count(const struct values *values, function_id function, term_id id)
{
    struct terms *terms = values->terms;
    const struct term *term = term_at(terms, id);
    struct counted_loop loop;
    if (term->kind == TERM_OPAQUE)
        return !describe_counter(values->cfg, term->a, &loop) &&
               may_count_up(values, term->a, term->a, DEEPEST_MERGE);
    term_id address = term->kind == TERM_LOAD ? term->a : 0;
    struct range range = function_at(values->program, function)->values;
    for (value_id at = range.first; address && at < range_end(range); at++) {
        const struct value *store = value_at(values->program, at);
        if (store->op == OP_STORE && term_of(terms, store->a) == address &&
            counts_up(terms, term_of(terms, store->b), id))
            return true;
    }
    return false;
}

/* What picks the element that a pointer lies in, or 0. */
static term_id index_of(struct terms *terms, value_id pointer)
{
    const struct term *element = term_at(terms, term_base(terms, term_of(terms, pointer)));
    return element->kind == TERM_INDEX ? term_base(terms, element->b) : 0;
}

static void note_start(struct ownership *ownership, function_id function, value_id start,
                       term_id count)
{
    struct values *values = ownership->values;
    if (!count || !is_count(values, function, count))
        return;
    map_add(values->arena, &ownership->next_slots, pair_key(function, count));
    for (value_id id = function_at(values->program, function)->values.first; id < start; id++)
        if (term_of(values->terms, id) == count)
            ownership->origin[id] |= OWN_SLOT | OWN_TICKET | OWN_UNPROVED;
}

static term_id index_handed_over(struct ownership *ownership, value_id id)
{
    const struct program *program = ownership->values->program;
    const struct value *call = value_at(program, id);
    return call->op == OP_CALL && starts_thread(ownership, call)
               ? index_of(ownership->values->terms,
                          argument_of(program, call, (uint32_t)call->number - 1))
               : 0;
}

void find_next_slots(struct ownership *ownership, function_id function)
{
    struct values *values = ownership->values;
    struct range range = function_at(values->program, function)->values;
    for (value_id id = range.first; id < range_end(range); id++)
        note_start(ownership, function, id, index_handed_over(ownership, id));
}

/* After a start, only a pointer that is taken anew, once the count has moved, is the creator's. */
static bool follows_start(struct ownership *ownership, value_id use, value_id pointer,
                          term_id count)
{
    const struct program *program = ownership->values->program;
    struct terms *terms = ownership->values->terms;
    pointer = enclosing_element(program, pointer);
    bool has_moved = false;
    for (value_id id = use; id-- > function_at(program, function_of(program, use))->values.first;) {
        if (index_handed_over(ownership, id) == count)
            return pointer < id || !has_moved;
        has_moved |= value_at(program, id)->op == OP_STORE &&
                     counts_up(terms, term_of(terms, value_at(program, id)->b), count);
    }
    return false;
}

bool has_left_with_thread(struct ownership *ownership, value_id use, value_id pointer)
{
    struct terms *terms = ownership->values->terms;
    function_id function = function_of(ownership->values->program, use);
    for (term_id id = term_of(terms, pointer); term_at(terms, id)->kind >= TERM_LOAD;
         id = term_at(terms, id)->a) {
        term_id count = term_base(terms, term_at(terms, id)->b);
        if (term_at(terms, id)->kind == TERM_INDEX &&
            map_get(&ownership->next_slots, pair_key(function, count)))
            return follows_start(ownership, use, pointer, count);
    }
    return false;
}
