/* Spin locks built from atomics: a word that is taken by an exchange or compare-and-swap with
 * acquire order, and freed by a write of zero with release order. */
#include "idiom/idioms.h"

bool has_order(const struct program *program, value_id atomic, unsigned order)
{
    if (value_at(program, atomic)->flags & order)
        return true;
    struct range range = function_at(program, function_of(program, atomic))->values;
    value_id first = order == VALUE_ACQUIRE ? atomic : range.first;
    value_id end = order == VALUE_ACQUIRE ? range_end(range) : atomic;
    for (value_id id = first; id < end; id++)
        if (value_at(program, id)->op == OP_FENCE && value_at(program, id)->flags & order)
            return true;
    return false;
}

static bool may_take(const struct program *program, value_id id)
{
    const struct value *value = value_at(program, id);
    bool sets =
        value->op == OP_SWAP_IF ||
        (value->op == OP_UPDATE && (value->detail == BINARY_REPLACE || value->detail == BINARY_OR));
    if (!sets)
        return false;
    const struct value *stored = value_at(program, value->b),
                       *expected = value_at(program, value->c);
    bool from_zero = value->op != OP_SWAP_IF || expected->op != OP_CONSTANT || !expected->number;
    bool is_held = stored->op == OP_CONSTANT
                       ? stored->number != 0
                       : value->op == OP_SWAP_IF && is_own_thread(program, value->b);
    return is_held && from_zero && has_order(program, id, VALUE_ACQUIRE);
}

static bool frees(const struct program *program, value_id id)
{
    const struct value *value = value_at(program, id);
    if (!writes_memory(value) || !has_order(program, id, VALUE_RELEASE))
        return false;
    if (value->op == OP_UPDATE && value->detail != BINARY_REPLACE)
        return value->detail == BINARY_AND || value->detail == BINARY_SUBTRACT;
    return is_zero(value_at(program, value->b));
}

static bool mark_releases(struct idioms *idioms, value_id take)
{
    struct values *values = idioms->values;
    struct id_list words =
        set_items(&values->memory->sets, any_targets(values, value_at(values->program, take)->a));
    bool found = false;
    for (uint32_t i = 0; i < words.count; i++)
        for (const struct write *write = NULL;
             (write = next_write(values, words.items[i], 1, write));)
            if (frees(values->program, write->value)) {
                idioms->roles[write->value] = ROLE_RELEASE;
                found = true;
            }
    return found;
}

/* Readers count themselves into a word that a writer takes whole. */
static bool counts_reader_in(struct idioms *idioms, value_id id)
{
    struct values *values = idioms->values;
    const struct value *swap = value_at(values->program, id);
    if (swap->op != OP_SWAP_IF)
        return false;
    term_id next = term_of(values->terms, swap->b);
    return term_offset(values->terms, next) > 0 &&
           term_base(values->terms, next) == term_of(values->terms, swap->c) &&
           has_order(values->program, id, VALUE_ACQUIRE) &&
           sets_may_alias(values->memory, any_targets(values, swap->a), idioms->lock_words);
}

void find_atomic_locks(struct idioms *idioms)
{
    const struct program *program = idioms->values->program;
    for (value_id id = 1; id < program->values.count; id++)
        if (may_take(program, id) && mark_releases(idioms, id)) {
            idioms->roles[id] = ROLE_TRY_ACQUIRE;
            idioms->lock_words = set_union(&idioms->values->memory->sets, idioms->lock_words,
                                           any_targets(idioms->values, value_at(program, id)->a));
        }
    for (value_id id = 1; idioms->lock_words && id < program->values.count; id++)
        if (counts_reader_in(idioms, id))
            idioms->roles[id] = ROLE_TRY_SHARE;
}
