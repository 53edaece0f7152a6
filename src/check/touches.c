#include "check/touches.h"

#include "check/sites.h"

enum { LONGEST_ACCESSOR = 120, MOST_ACCESSOR_TOUCHES = 48, SHALLOW = 4 };
/* How many values on a use of a loaded pointer is looked for. */
enum { NEARBY = 200 };

struct touch_index {
    struct checker *checker;
    touch_vec *touches; /* by instance */
    bool *listed;
};

struct touch_index *touch_index_new(struct checker *checker)
{
    struct touch_index *index = ARENA_NEW(checker->arena, struct touch_index);
    index->checker = checker;
    index->touches = ARENA_ARRAY(checker->arena, touch_vec, checker->paths->instances.count);
    index->listed = ARENA_ARRAY(checker->arena, bool, checker->paths->instances.count);
    return index;
}

bool depends_on(const struct program *program, value_id id, value_id source, bool through_memory,
                unsigned depth)
{
    const struct value *value = value_at(program, id);
    if (id <= source || !depth--)
        return id == source;
    if (value->op == OP_PHI || (value->op == OP_CALL && through_memory)) {
        for (uint32_t i = 0; i < MIN(value->number, SHALLOW); i++) {
            value_id operand =
                value->op == OP_PHI ? phi_value(program, value, i) : argument_of(program, value, i);
            if (operand < id && depends_on(program, operand, source, through_memory, depth / 2))
                return true;
        }
        return false;
    }
    if ((value->op == OP_LOAD && !through_memory) || value->op > OP_LOAD)
        return false;
    return depends_on(program, value->a, source, through_memory, depth) ||
           depends_on(program, value->b, source, through_memory, depth);
}

bool is_tested_after(const struct checker *checker, value_id id)
{
    const struct program *program = checker->program;
    struct range blocks = function_at(program, function_of(program, id))->blocks;
    for (block_id block = value_at(program, id)->block; block < range_end(blocks); block++) {
        const struct value *exit = terminator_of(program, block);
        if ((exit->op == OP_BRANCH || exit->op == OP_SWITCH) &&
            depends_on(program, exit->a, id, false, SHALLOW))
            return true;
    }
    return false;
}

static bool is_followed(const struct checker *checker, value_id load)
{
    const struct program *program = checker->program;
    struct range range = function_at(program, function_of(program, load))->values;
    for (value_id id = load + 1; id < MIN(range_end(range), load + NEARBY); id++) {
        const struct value *use = value_at(program, id);
        if ((use->op == OP_LOAD || use->op == OP_CALL || writes_memory(use)) &&
            address_root(program, use->a) == load)
            return true;
        const struct binding *binding =
            binding_of(checker->values->library, direct_callee(program, use));
        if (binding && !binding->model->frees && !binding->model->function &&
            !binding->model->prints &&
            (binding->model->object || binding->model->reads_count ||
             binding->model->writes_count || binding->model->copies_to))
            for (uint32_t i = 0; i < use->number; i++)
                if (address_root(program, argument_of(program, use, i)) == load)
                    return true;
    }
    return false;
}

bool is_followed_blindly(const struct checker *checker, value_id load)
{
    const struct program *program = checker->program;
    struct terms *terms = checker->values->terms;
    if (!(value_at(program, load)->flags & VALUE_POINTER) ||
        value_at(program, load)->op != OP_LOAD || !is_followed(checker, load))
        return false;
    struct range range = function_at(program, function_of(program, load))->values;
    for (value_id id = range.first; id <= load; id++)
        if (value_at(program, id)->op == OP_LOAD && term_of(terms, id) == term_of(terms, load) &&
            is_tested_after(checker, id))
            return false;
    return true;
}

static bool is_computed_from_fresh_read(struct checker *checker, const struct path_node *node,
                                        value_id store)
{
    const struct value *write = value_at(checker->program, store);
    struct terms *terms = checker->values->terms;
    for (value_id id = node->first; id < store; id++)
        if (value_at(checker->program, id)->op == OP_LOAD &&
            term_of(terms, value_at(checker->program, id)->a) == term_of(terms, write->a) &&
            depends_on(checker->program, write->b, id, true, SHALLOW))
            return true;
    return false;
}

static void add_own(struct checker *checker, touch_vec *touches, path_node_id id)
{
    const struct path_node *node = node_at(checker->paths, id);
    const struct evaluation *evaluation = &instance_at(checker->paths, node->instance)->evaluation;
    for (value_id at = node->first; at && at <= node->last; at++) {
        const struct value *value = value_at(checker->program, at);
        if ((value->op != OP_LOAD && value->op != OP_STORE) ||
            !any_shared(checker->values, datum_of(evaluation, value->a).targets))
            continue;
        struct datum address = datum_at(checker->values, evaluation, at, value->a);
        struct touch touch = {at,
                              at,
                              id,
                              term_of(checker->values->terms, value->a),
                              address.targets,
                              value->b,
                              address.own,
                              .writes = value->op == OP_STORE,
                              .yields = value->op == OP_LOAD};
        touch.updates = touch.writes && is_computed_from_fresh_read(checker, node, at);
        touch.dereferenced =
            !touch.writes && value->flags & VALUE_POINTER && is_followed(checker, at);
        if (!(address.own & OWN_FRESH))
            VEC_PUSH(checker->arena, *touches, touch);
    }
}

static bool tests_before(struct checker *checker, const touch_vec *touches,
                         const struct touch *later)
{
    for (uint32_t i = 0; i < touches->count; i++) {
        const struct touch *read = &touches->items[i];
        if (read->yields && read->address == later->address && read->value <= later->value &&
            is_tested_after(checker, read->value))
            return true;
    }
    return false;
}

static void add_through_call(struct touch_index *index, touch_vec *touches, path_node_id id,
                             instance_id callee)
{
    struct checker *checker = index->checker;
    const struct program *program = checker->program;
    struct terms *terms = checker->values->terms;
    const struct function *function =
        function_at(program, instance_function(checker->paths, callee));
    if (function->values.count > LONGEST_ACCESSOR ||
        instance_at(checker->paths, callee)->entry_locks)
        return;
    value_id call = node_at(checker->paths, id)->last,
             result = terminator_of(program, range_end(function->blocks) - 1)->a;
    const touch_vec *inner = locked_touches(index, callee);
    for (uint32_t i = 0; inner->count <= MOST_ACCESSOR_TOUCHES && i < inner->count; i++) {
        struct touch touch = inner->items[i];
        touch.validated |= tests_before(checker, inner, &touch);
        touch.yields =
            touch.yields && result && depends_on(program, result, touch.value, false, SHALLOW);
        value_id source = touch.stored;
        touch.stored = 0;
        for (uint32_t j = 0; source && j < function->parameter_count; j++)
            if (depends_on(program, source, function->values.first + j, false, SHALLOW))
                touch.stored = argument_of(program, value_at(program, call), j);
        /* A function that changes the value too, such as a counter's `next()`, is no getter. */
        for (uint32_t j = 0; j < inner->count; j++)
            touch.yields &= !inner->items[j].writes || inner->items[j].address != touch.address;
        touch.address = term_in_caller(terms, touch.address, call);
        touch.value = call;
        touch.node = id;
        if (touch.address && (touch.yields || touch.writes || touch.dereferenced))
            VEC_PUSH(checker->arena, *touches, touch);
    }
}

const touch_vec *locked_touches(struct touch_index *index, instance_id id)
{
    struct paths *paths = index->checker->paths;
    const struct instance *instance = instance_at(paths, id);
    if (index->listed[id] || !paths->summaries[instance->evaluation.frame].touched_locks)
        return &index->touches[id];
    index->listed[id] = true;
    touch_vec touches = {0};
    for (uint32_t i = 0; i < instance->nodes.count; i++) {
        path_node_id node = instance->nodes.items[i];
        if (node_at(paths, node)->locks)
            add_own(index->checker, &touches, node);
        const struct path_edge *edge = first_edge(paths, node);
        if (edge && edge->kind == EDGE_ENTER && edge->role == CALL_DIRECT)
            add_through_call(index, &touches, node, edge->callee);
    }
    index->touches[id] = touches;
    return &index->touches[id];
}

struct site touch_site(struct checker *checker, visit_id visit, const struct touch *touch,
                       const char *role, const char *action)
{
    const struct value *value = value_at(checker->program, touch->value);
    if (touch->value != touch->access)
        action =
            format_string(checker->arena, "%s, through %s(),", action,
                          function_name(checker->program, direct_callee(checker->program, value)));
    struct site site = site_at(
        checker, (struct occurrence){visit, touch->node, .value = touch->value}, role, action);
    if (touch->value != touch->access)
        site.access =
            site_at(checker, (struct occurrence){visit, touch->node, .value = touch->access}, role,
                    NULL)
                .location;
    return site;
}
