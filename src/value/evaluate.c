#include "value/evaluate.h"

#include "model/processes.h"
#include "value/evaluator.h"
#include "value/shares.h"

static bool is_null(struct datum datum)
{
    return datum.certainty == KNOWN_NUMBER && !datum.number;
}

static bool is_nonzero(struct datum datum)
{
    return datum.certainty != ANY_NUMBER && !is_null(datum);
}

static set_id solved(const struct evaluator *evaluator, value_id id)
{
    return points_to(evaluator->values->pointers, evaluator->result.frame, id);
}

static struct datum either(const struct evaluator *evaluator, struct datum a, struct datum b)
{
    const unsigned qualifiers = OWN_UNPROVED | OWN_BY_INDEX;
    struct datum merged = {.targets =
                               set_union(&evaluator->values->memory->sets, a.targets, b.targets)};
    if (a.certainty == KNOWN_NUMBER && b.certainty == KNOWN_NUMBER && a.number == b.number) {
        merged.certainty = KNOWN_NUMBER;
        merged.number = a.number;
    } else if (is_nonzero(a) && is_nonzero(b)) {
        merged.certainty = NOT_ZERO;
    }
    /* A constant beside an owned value is a null pointer or an error code. */
    if (a.certainty == KNOWN_NUMBER || b.certainty == KNOWN_NUMBER)
        merged.own = a.own | b.own;
    else if (a.own & b.own & ~qualifiers)
        merged.own = (a.own & b.own) | ((a.own | b.own) & qualifiers);
    return merged;
}

bool comparison_holds(unsigned compare, int64_t a, int64_t b)
{
    bool less = compare & COMPARE_UNSIGNED ? (uint64_t)a < (uint64_t)b : a < b;
    return compare & (a == b ? COMPARE_EQUAL : less ? COMPARE_LESS : COMPARE_GREATER);
}

int64_t outcome_for(const struct program *program, value_id test, int64_t number)
{
    const struct value *value = value_at(program, test);
    return value->op == OP_COMPARE
               ? comparison_holds(value->detail, outcome_for(program, value->a, number),
                                  value_at(program, value->b)->number)
               : number;
}

static struct datum compare(const struct value *value, struct datum a, struct datum b)
{
    if (a.certainty == KNOWN_NUMBER && b.certainty == KNOWN_NUMBER)
        return number_datum(comparison_holds(value->detail, a.number, b.number));
    if (is_nonzero(a) && is_null(b) &&
        (value->detail == COMPARE_EQUAL || value->detail == COMPARE_UNEQUAL))
        return number_datum(value->detail == COMPARE_UNEQUAL);
    return (struct datum){0};
}

/* Casts are gone, so only what no cast or overflow can change is folded. */
static struct datum fold(enum binary operation, int64_t a, int64_t b)
{
    switch (operation) {
    case BINARY_ADD:
        return number_datum(a + b);
    case BINARY_SUBTRACT:
        return number_datum(a - b);
    case BINARY_MULTIPLY:
        return llabs(a * b) <= INT32_MAX ? number_datum(a * b) : (struct datum){0};
    case BINARY_AND:
        return number_datum(a & b);
    case BINARY_OR:
        return number_datum(a | b);
    case BINARY_DIVIDE:
        return a >= 0 && b > 0 ? number_datum(a / b) : (struct datum){0};
    case BINARY_REMAINDER:
        return a >= 0 && b > 0 ? number_datum(a % b) : (struct datum){0};
    default:
        return (struct datum){0};
    }
}

/* Sums and products keep different numbers different; so do `id * size / threads` and `mine - all`.
 */
static struct datum binary(const struct evaluator *evaluator, value_id id,
                           const struct value *value)
{
    struct datum a = operand(evaluator, value->a), b = operand(evaluator, value->b);
    struct datum result = {0};
    if (a.certainty == KNOWN_NUMBER && b.certainty == KNOWN_NUMBER)
        result = fold(value->detail, a.number, b.number);
    if (a.targets || b.targets)
        result.targets = solved(evaluator, id);
    const struct value *left = value_at(evaluator->program, value->a);
    bool shares = value->detail == BINARY_DIVIDE && left->op == OP_BINARY &&
                  (left->detail == BINARY_MULTIPLY ||
                   (left->detail == BINARY_SUBTRACT &&
                    value_at(evaluator->program, left->b)->flags & VALUE_POINTER));
    bool wraps = (value->detail == BINARY_REMAINDER || value->detail == BINARY_AND) &&
                 a.own & (OWN_TICKET | OWN_CURSOR);
    bool packs =
        value->detail == BINARY_OR && left->op == OP_BINARY && left->detail == BINARY_MULTIPLY;
    bool keeps_apart = (value->detail && value->detail <= BINARY_MULTIPLY) || packs;
    if (keeps_apart || shares || wraps || result.targets)
        result.own = a.own | (shares || wraps ? 0 : b.own);
    if (result.own)
        result.own |= OWN_UNPROVED;
    if (result.own && value->detail == BINARY_ADD && b.certainty == KNOWN_NUMBER &&
        left->detail != BINARY_MULTIPLY)
        result.shift = (int8_t)(a.shift + b.number);
    return result;
}

/* Constants without pointers have no object. */
static struct datum constant_global(const struct program *program, global_id id, int64_t size)
{
    const struct global *global = global_at(program, id);
    if (!global->defined || global->bulk_data || type_at(program, global->layout)->size != size ||
        type_at(program, global->layout)->kind != TYPE_SCALAR)
        return (struct datum){0};
    return number_datum(
        global->initials.count ? program->initials.items[global->initials.first].number : 0);
}

static struct datum load(const struct evaluator *evaluator, value_id id, const struct value *value)
{
    struct values *values = evaluator->values;
    struct datum address = operand(evaluator, value->a), result = {0};
    const struct value *root = value_at(evaluator->program, value->a);
    target_id only = set_only(&values->memory->sets, address.targets);
    int64_t number;
    if (map_get(&values->terms->forwarded, id))
        return operand(evaluator, map_get(&values->terms->forwarded, id));
    if (value->op == OP_LOAD && !(value->flags & VALUE_VOLATILE)) {
        if (only && constant_at(values, only, (uint32_t)value->number, &number))
            result = number_datum(number);
        else if (root->op == OP_GLOBAL && !address.targets)
            result = constant_global(evaluator->program, root->c, value->number);
    }
    if (value->flags & VALUE_CARRIER)
        result.targets = pointers_load(values->pointers, address.targets, (uint32_t)value->number,
                                       address_member(evaluator->program, value->a));
    result.own = (uint16_t)own_from_origin(values->ownership, id);
    if (only && address.own & OWN_LOCAL)
        result.own |= own_kept_by_thread(values->ownership, only);
    unsigned inherited = address.own & ~OWN_BY_INDEX;
    bool pointer = value->flags & VALUE_POINTER;
    if (!pointer)
        inherited &= INDEX_OWNERSHIP | OWN_TAKEN;
    if (inherited && holds_distinct_values(values, address.targets, pointer))
        result.own |=
            (inherited & OWN_TAKEN && !pointer ? (unsigned)OWN_TICKET : inherited) | OWN_UNPROVED;
    return result;
}

static bool comes_through(const struct evaluator *evaluator, block_id from, block_id to)
{
    if (!evaluator->reached[from - evaluator->first_block])
        return false;
    struct id_list next = successors_of(evaluator->program, from);
    for (uint32_t i = 0; i < next.count; i++)
        if (next.items[i] == to && edge_is_open(evaluator->values, &evaluator->result, from, i))
            return true;
    return false;
}

/* The targets that `start` reaches by going round `phi` through `incoming` any number of times;
 * false if `incoming` is not just arithmetic on the phi. */
static bool stepped(const struct evaluator *evaluator, value_id phi, value_id incoming,
                    set_id *targets, unsigned depth)
{
    const struct value *value = value_at(evaluator->program, incoming);
    if (incoming == phi)
        return true;
    if (incoming < phi || !depth)
        return false;
    if (value->op == OP_PHI) {
        for (uint32_t i = 0; i < value->number; i++) {
            value_id next = phi_value(evaluator->program, value, i);
            if (address_root(evaluator->program, next) != incoming &&
                !stepped(evaluator, phi, next, targets, depth - 1))
                return false;
        }
        return true;
    }
    if (!is_address_arithmetic(value) || value->op == OP_FIELD)
        return false;
    struct value step = *value;
    step.flags |= VALUE_STEP;
    *targets = set_apply(evaluator->values->memory, *targets, &step, false);
    return stepped(evaluator, phi, value->a, targets, depth - 1);
}

static struct datum phi(const struct evaluator *evaluator, value_id id, const struct value *value)
{
    enum { STEP_DEPTH = 4 };
    const struct program *program = evaluator->program;
    struct datum result = {0};
    bool first = true, loops = false, steps = true;
    for (uint32_t i = 0; i < value->number; i++) {
        value_id incoming = phi_value(program, value, i);
        const struct value *source = value_at(program, incoming);
        loops |= phi_block(program, value, i) >= value->block;
        if (phi_block(program, value, i) >= value->block || source->op == OP_UNDEFINED ||
            !comes_through(evaluator, phi_block(program, value, i), value->block))
            continue;
        struct datum datum = early_operand(evaluator, incoming);
        if (incoming > id)
            datum.targets = solved(evaluator, incoming);
        result = first ? datum : either(evaluator, result, datum);
        first = false;
    }
    for (uint32_t i = 0; loops && i < value->number; i++)
        if (phi_block(program, value, i) >= value->block)
            steps = steps && stepped(evaluator, id, phi_value(program, value, i), &result.targets,
                                     STEP_DEPTH);
    if (loops) {
        unsigned kept = steps || !result.targets ? result.own : result.own & OWN_TAKEN;
        result.own = kept & (INDEX_OWNERSHIP | OWN_TAKEN) ? kept | OWN_UNPROVED : kept;
        result.targets = steps ? result.targets : solved(evaluator, id);
        result.certainty = ANY_NUMBER;
        result.number = 0;
    }
    result.own |= own_from_origin(evaluator->values->ownership, id);
    return result;
}

/* A result that points into an argument's object is taken to come from that argument. */
static struct datum call_result(const struct evaluator *evaluator, value_id id,
                                const struct value *call)
{
    struct values *values = evaluator->values;
    struct datum result = {solved(evaluator, id),
                           .own = (uint16_t)own_from_origin(values->ownership, id)};
    const struct binding *binding =
        binding_of(values->library, direct_callee(evaluator->program, call));
    const struct model *model = binding ? binding->model : NULL;
    if (is_fork(values->library, call)) {
        result.certainty = NOT_ZERO;
    } else if (model && model->returns_inside) {
        result =
            operand(evaluator, model_argument(evaluator->program, call, model->returns_inside));
        result.targets = set_apply(values->memory, result.targets,
                                   &(struct value){.op = OP_INDEX, .number = 1}, true);
        result.certainty = ANY_NUMBER;
        result.number = 0;
    } else if (model && model->returns && !model->allocates && call->flags & VALUE_POINTER) {
        result.own =
            operand(evaluator, model_argument(evaluator->program, call, model->returns)).own;
    } else if (!binding && !result.own && result.targets && call->number) {
        struct datum subject = operand(evaluator, argument_of(evaluator->program, call, 0));
        term_id term = term_base(values->terms, term_of(values->terms, id));
        if (subject.own &&
            term == term_base(values->terms,
                              term_of(values->terms, argument_of(evaluator->program, call, 0))))
            result.own = subject.own;
    }
    return result;
}

/* `min(id * size, total)` and `first_row(id)` are as much the thread's own as `id` is. */
static unsigned own_of_share(const struct evaluator *evaluator, value_id id)
{
    const struct value *value = value_at(evaluator->program, id);
    value_id sides[2];
    unsigned own = 0;
    function_id callee = direct_callee(evaluator->program, value);
    if (has_body(evaluator->values->library, callee)) {
        for (uint32_t i = 0; i < value->number; i++) {
            unsigned given = operand(evaluator, argument_of(evaluator->program, value, i)).own;
            own |=
                given & INDEX_OWNERSHIP && result_follows(evaluator->values, callee, i) ? given : 0;
        }
    } else if (is_clamp(evaluator->values, id, sides) && MAX(sides[0], sides[1]) < id) {
        own = operand(evaluator, sides[0]).own | operand(evaluator, sides[1]).own;
    }
    return own & INDEX_OWNERSHIP ? (own & INDEX_OWNERSHIP) | OWN_UNPROVED : 0;
}

static struct datum evaluate_value(const struct evaluator *evaluator, value_id id)
{
    const struct value *value = value_at(evaluator->program, id);
    switch (value->op) {
    case OP_CONSTANT:
        return number_datum(value->number);
    case OP_GLOBAL: {
        const struct global *global = global_at(evaluator->program, value->c);
        return (struct datum){solved(evaluator, id),
                              .certainty = global->defined ? NOT_ZERO : ANY_NUMBER,
                              .own = global->thread_local ? OWN_LOCAL : 0};
    }
    case OP_FUNCTION:
        return (struct datum){.targets = solved(evaluator, id)};
    case OP_STACK:
        return (struct datum){solved(evaluator, id), .certainty = NOT_ZERO,
                              .own = OWN_LOCAL | OWN_FRESH};
    case OP_FIELD:
    case OP_OFFSET:
        return evaluate_displaced(evaluator, value);
    case OP_INDEX:
        return evaluate_element(evaluator, value);
    case OP_BINARY:
        return binary(evaluator, id, value);
    case OP_COMPARE:
        return compare(value, operand(evaluator, value->a), operand(evaluator, value->b));
    case OP_SELECT: {
        struct datum condition = operand(evaluator, value->c);
        if (condition.certainty != ANY_NUMBER)
            return operand(evaluator, is_null(condition) ? value->b : value->a);
        return either(evaluator, operand(evaluator, value->a), operand(evaluator, value->b));
    }
    case OP_PARTS:
        return (struct datum){.targets = set_union(&evaluator->values->memory->sets,
                                                   operand(evaluator, value->a).targets,
                                                   operand(evaluator, value->b).targets)};
    case OP_PHI:
        return phi(evaluator, id, value);
    case OP_LOAD:
    case OP_UPDATE:
    case OP_SWAP_IF:
        return load(evaluator, id, value);
    case OP_CALL:
        return call_result(evaluator, id, value);
    default:
        return (struct datum){0};
    }
}

static struct datum evaluate_with_share(const struct evaluator *evaluator, value_id id)
{
    struct datum datum = evaluate_value(evaluator, id);
    const struct value *value = value_at(evaluator->program, id);
    if (!datum.own && !(value->flags & VALUE_POINTER) &&
        (value->op == OP_CALL || value->op == OP_PHI || value->op == OP_SELECT))
        datum.own = (uint16_t)own_of_share(evaluator, id);
    return datum;
}

bool edge_is_open(const struct values *values, const struct evaluation *evaluation, block_id block,
                  uint32_t successor)
{
    const struct program *program = values->program;
    const struct value *exit = terminator_of(program, block);
    if (exit->op != OP_BRANCH && exit->op != OP_SWITCH)
        return true;
    struct datum condition = datum_of(evaluation, exit->a);
    if (exit->op == OP_BRANCH)
        return successor ? !is_nonzero(condition) : !is_null(condition);
    if (condition.certainty != KNOWN_NUMBER)
        return true;
    uint32_t chosen = block_at(program, block)->successors.count - 1;
    while (chosen && value_at(program, program->lists.items[exit->c + chosen - 1])->number !=
                         condition.number)
        chosen--;
    return successor == chosen;
}

/* A loop with a second entrance can be reached from a block that is not evaluated yet. */
static bool has_side_entrance(const struct cfg *cfg, block_id block)
{
    struct id_list before = predecessors_of(cfg, block);
    for (uint32_t i = 0; i < before.count; i++)
        if (before.items[i] >= block && !dominates(cfg, block, before.items[i]))
            return true;
    return false;
}

static bool is_constant_expression(const struct program *program, value_id id)
{
    enum op op = value_at(program, address_root(program, id))->op;
    return op == OP_CONSTANT || op == OP_GLOBAL || op == OP_FUNCTION;
}

/* A fork publishes every shared mapping, although no pointer to it is stored or passed. */
static struct datum without_mapping_owner(const struct values *values, struct datum datum)
{
    if (!datum.own || !values->library->has_processes ||
        sharing_of(values->pointers, datum.targets) != BETWEEN_PROCESSES)
        return datum;
    datum.own &= ~(OWN_LOCAL | OWN_FRESH);
    datum.own = datum.own == OWN_UNPROVED ? 0 : datum.own;
    return datum;
}

static struct evaluator evaluator_for(struct values *values, frame_id frame)
{
    const struct function *function = frame_function(values->pointers, frame);
    return (struct evaluator){
        .values = values,
        .program = values->program,
        .result = {frame, function->values.first,
                   ARENA_ARRAY(values->arena, struct datum, function->values.count)},
        .reached = ARENA_ARRAY(values->arena, bool, function->blocks.count),
        .first_block = function->blocks.first,
    };
}

/* `if (background && fork()) return; ... if (background) exit(0);`: a child finds an option as its
 * parent did, unless the function sets it. */
static struct datum as_before_fork(const struct evaluator *evaluator, value_id id,
                                   struct datum datum)
{
    const struct program *program = evaluator->program;
    const struct cfg *cfg = evaluator->values->cfg;
    struct terms *terms = evaluator->values->terms;
    const struct value *load = value_at(program, id);
    if (!evaluator->resumed || load->op != OP_LOAD || datum.targets ||
        value_at(program, address_root(program, load->a))->op != OP_GLOBAL)
        return datum;
    struct range range = function_at(program, function_of(program, id))->values;
    for (value_id at = range.first; at < range_end(range); at++)
        if (writes_memory(value_at(program, at)) &&
            term_of(terms, value_at(program, at)->a) == term_of(terms, load->a))
            return datum;
    block_id fork = value_at(program, evaluator->resumed)->block;
    for (block_id block = cfg->blocks[fork].dominator; block && !cfg->blocks[load->block].loop;
         block = cfg->blocks[block].dominator)
        for (uint32_t side = 0; side < 2; side++) {
            value_id tested = load_found_zero(program, block, side);
            if (!tested || term_of(terms, tested) != term_of(terms, id))
                continue;
            if (edge_dominates(cfg, block, side, fork))
                return number_datum(0);
            if (edge_dominates(cfg, block, !side, fork))
                return (struct datum){.certainty = NOT_ZERO};
        }
    return datum;
}

static struct evaluation evaluate_blocks(const struct evaluator *evaluator)
{
    struct values *values = evaluator->values;
    const struct program *program = values->program;
    const struct function *function = frame_function(values->pointers, evaluator->result.frame);
    evaluator->reached[0] = true;
    for (block_id id = function->blocks.first; id < range_end(function->blocks); id++) {
        bool *reached = &evaluator->reached[id - function->blocks.first];
        *reached = *reached || has_side_entrance(values->cfg, id);
        /* A constant is lowered where it is first used, which may be a block that is ruled out. */
        for (value_id at = MAX(block_at(program, id)->first, evaluator->resumed + 1);
             at < block_at(program, id)->last; at++)
            if (*reached || is_constant_expression(program, at))
                evaluator->result.data[at - function->values.first] = as_before_fork(
                    evaluator, at,
                    without_mapping_owner(values, evaluate_with_share(evaluator, at)));
        struct id_list next = successors_of(program, id);
        for (uint32_t i = 0; *reached && i < next.count; i++)
            if (edge_is_open(values, &evaluator->result, id, i))
                evaluator->reached[next.items[i] - function->blocks.first] = true;
    }
    return evaluator->result;
}

struct evaluation evaluate(struct values *values, frame_id frame, const struct datum *arguments)
{
    struct evaluator evaluator = evaluator_for(values, frame);
    for (uint32_t i = 0; i < frame_function(values->pointers, frame)->parameter_count; i++)
        evaluator.result.data[i] = arguments[i];
    return evaluate_blocks(&evaluator);
}

struct evaluation evaluate_child(struct values *values, const struct evaluation *parent,
                                 value_id call, struct datum result)
{
    struct evaluator evaluator = evaluator_for(values, parent->frame);
    evaluator.resumed = call;
    for (value_id id = parent->first; id < call; id++) {
        struct datum datum = datum_of(parent, id);
        if (datum.own & OWN_SLOT)
            datum.own = (datum.own & ~OWN_SLOT) | OWN_ARGUMENT;
        evaluator.result.data[id - parent->first] = datum;
    }
    result.targets = datum_of(parent, call).targets;
    evaluator.result.data[call - parent->first] = result;
    return evaluate_blocks(&evaluator);
}
