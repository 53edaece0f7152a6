#include "value/terms.h"

enum { LARGEST_TERM = 16, LONGEST_ACCESSOR = 12 };

struct terms *terms_new(struct arena *arena, const struct program *program)
{
    struct terms *terms = ARENA_NEW(arena, struct terms);
    terms->arena = arena;
    terms->program = program;
    terms->loose = ARENA_ARRAY(arena, term_id, program->values.count);
    terms->strict = ARENA_ARRAY(arena, term_id, program->values.count);
    return terms;
}

static term_id leaf(struct terms *terms, enum term_kind kind, uint32_t a, int64_t number)
{
    struct term term = {.kind = kind, .a = a, .number = number, .size = 1};
    term.parameters = kind == TERM_PARAMETER ? UINT32_C(1) << a : 0;
    term.latest = kind == TERM_OPAQUE ? a : 0;
    return intern(terms->arena, &terms->table, &term, sizeof term);
}

/* 0 if an operand is missing or the term grows too large. */
static term_id compound(struct terms *terms, enum term_kind kind, term_id a, term_id b,
                        int64_t number)
{
    const struct term *left = term_at(terms, a), *right = term_at(terms, b);
    struct term term = {kind,
                        a,
                        b,
                        left->parameters | right->parameters,
                        MAX(left->latest, right->latest),
                        left->size + right->size + 1,
                        number};
    if (!a || (!b && kind >= TERM_INDEX) || term.size > LARGEST_TERM)
        return 0;
    return intern(terms->arena, &terms->table, &term, sizeof term);
}

term_id term_parameter(struct terms *terms, uint32_t index)
{
    return leaf(terms, TERM_PARAMETER, index, 0);
}

static int64_t wrapping_sum(int64_t a, int64_t b)
{
    return (int64_t)((uint64_t)a + (uint64_t)b);
}

term_id term_plus(struct terms *terms, term_id base, int64_t offset)
{
    if (term_at(terms, base)->kind == TERM_CONSTANT)
        return leaf(terms, TERM_CONSTANT, 0, wrapping_sum(term_at(terms, base)->number, offset));
    offset = wrapping_sum(offset, term_offset(terms, base));
    base = term_base(terms, base);
    if (offset != (int32_t)offset)
        return 0;
    return offset ? compound(terms, TERM_PLUS, base, 0, offset) : base;
}

static term_id combine(struct terms *terms, enum term_kind kind, term_id a, term_id b,
                       int64_t number)
{
    const struct term *right = term_at(terms, b);
    if (kind == TERM_PLUS)
        return term_plus(terms, a, number);
    if (kind == TERM_BINARY && number == BINARY_ADD && right->kind == TERM_CONSTANT)
        return term_plus(terms, a, right->number);
    if (kind != TERM_INDEX)
        return compound(terms, kind, a, b, number);
    if (right->kind == TERM_CONSTANT)
        return term_plus(terms, a, (int32_t)right->number * number);
    return term_plus(terms, compound(terms, kind, term_base(terms, a), b, number),
                     term_offset(terms, a));
}

term_id term_and(struct terms *terms, term_id earlier, term_id condition, bool truth)
{
    const struct term *test = term_at(terms, condition);
    if (!truth && test->kind == TERM_COMPARE)
        condition = compound(terms, TERM_COMPARE, test->a, test->b, test->number ^ COMPARE_ANY);
    else if (!truth)
        condition = compound(terms, TERM_COMPARE, condition, leaf(terms, TERM_CONSTANT, 0, 0),
                             COMPARE_EQUAL);
    return earlier ? compound(terms, TERM_BINARY, earlier, condition, BINARY_OTHER) : condition;
}

/* A call to a one-line accessor, such as `&p->lock`, is the term that the accessor returns. */
static term_id accessor_result(struct terms *terms, value_id call)
{
    const struct program *program = terms->program;
    const struct function *callee =
        function_at(program, direct_callee(program, value_at(program, call)));
    if (callee->blocks.count != 1 || callee->values.count > LONGEST_ACCESSOR)
        return 0;
    for (value_id id = callee->values.first; id < range_end(callee->values); id++)
        if (value_at(program, id)->op == OP_CALL || writes_memory(value_at(program, id)))
            return 0;
    const struct value *exit = value_at(program, block_at(program, callee->blocks.first)->last);
    return exit->op == OP_RETURN ? term_in_caller(terms, term_of(terms, exit->a), call) : 0;
}

static term_id build(struct terms *terms, value_id id, bool strict)
{
    term_id (*operand)(struct terms *, value_id) = strict ? strict_term_of : term_of;
    const struct value *value = value_at(terms->program, id);
    switch (value->op) {
    case OP_CONSTANT:
        return leaf(terms, TERM_CONSTANT, 0, value->number);
    case OP_GLOBAL:
        return leaf(terms, TERM_GLOBAL, value->c, 0);
    case OP_PARAMETER:
        return value->c < RESULT_PARAMETER ? term_parameter(terms, value->c) : 0;
    case OP_FIELD:
    case OP_OFFSET:
        return term_plus(terms, operand(terms, value->a), value->number);
    case OP_INDEX:
    case OP_BINARY:
    case OP_COMPARE: {
        if (value->op == OP_BINARY && value->detail == BINARY_OTHER)
            return 0;
        term_id a = operand(terms, value->a), b = operand(terms, value->b);
        if (value->op == OP_INDEX)
            return combine(terms, TERM_INDEX, a, b, value->number);
        return combine(terms, value->op == OP_BINARY ? TERM_BINARY : TERM_COMPARE, a, b,
                       value->detail);
    }
    case OP_LOAD:
        if (strict && map_get(&terms->forwarded, id))
            return strict_term_of(terms, map_get(&terms->forwarded, id));
        if (value->flags & VALUE_ATOMIC || (strict && !map_get(&terms->stable_loads, id)))
            return 0;
        return compound(terms, TERM_LOAD, term_of(terms, value->a), 0, 0);
    case OP_CALL:
        return strict ? 0 : accessor_result(terms, id);
    default:
        return 0;
    }
}

static term_id lookup(struct terms *terms, term_id *known, value_id id, bool strict)
{
    if (id && !known[id]) {
        term_id term = build(terms, id, strict);
        known[id] = term ? term : leaf(terms, TERM_OPAQUE, id, 0);
    }
    return known[id];
}

term_id term_of(struct terms *terms, value_id value)
{
    return lookup(terms, terms->loose, value, false);
}

term_id strict_term_of(struct terms *terms, value_id value)
{
    return lookup(terms, terms->strict, value, true);
}

void declare_stable_load(struct terms *terms, value_id load)
{
    map_put(terms->arena, &terms->stable_loads, load, true);
}

bool term_mentions(const struct terms *terms, term_id id, term_id part)
{
    const struct term *term = term_at(terms, id);
    if (id == part || term->kind < TERM_LOAD)
        return id && id == part;
    return term_mentions(terms, term->a, part) || term_mentions(terms, term->b, part);
}

term_id term_rename(struct terms *terms, term_id id, const struct renaming *renamings,
                    uint32_t count, bool complete)
{
    const struct term *term = term_at(terms, id);
    if (!id || term->kind == TERM_CONSTANT)
        return id;
    for (uint32_t i = 0; i < count; i++)
        if (term_base(terms, renamings[i].from) == term_base(terms, id))
            return term_plus(terms, renamings[i].to,
                             term_offset(terms, id) - term_offset(terms, renamings[i].from));
    if (term->kind < TERM_LOAD)
        return complete && term->kind != TERM_GLOBAL ? 0 : id;
    term_id a = term_rename(terms, term->a, renamings, count, complete);
    term_id b = term_rename(terms, term->b, renamings, count, complete);
    return combine(terms, term->kind, a, b, term->number);
}

term_id term_in_caller(struct terms *terms, term_id term, value_id call)
{
    struct renaming renamings[RESULT_PARAMETER + 1];
    uint32_t count = 0;
    for (uint32_t i = 0; i <= RESULT_PARAMETER; i++) {
        if (!(term_at(terms, term)->parameters >> i & 1))
            continue;
        value_id argument = i == RESULT_PARAMETER
                                ? call
                                : argument_of(terms->program, value_at(terms->program, call), i);
        renamings[count++] = (struct renaming){term_parameter(terms, i), term_of(terms, argument)};
    }
    return term_rename(terms, term, renamings, count, true);
}
