#include "check/lazy_initialisation.h"

struct arm {
    block_id first;
    target_id flag;
};

struct finder {
    struct checker *checker;
    VEC(struct arm) arms;
    bool *runs_alone; /* by block */
    id_vec *calls_to; /* by function */
};

/* `if (!stopping) { stopping = 1; ... exit(1); }` initialises nothing. */
static bool goes_on(const struct cfg *cfg, block_id first)
{
    const struct program *program = cfg->program;
    block_id end = range_end(function_at(program, block_at(program, first)->function)->blocks);
    for (block_id block = first; block < end; block++) {
        struct id_list next = successors_of(program, block);
        bool leaves = terminator_of(program, block)->op == OP_RETURN;
        for (uint32_t i = 0; i < next.count; i++)
            leaves |= !dominates(cfg, first, next.items[i]);
        if (leaves && dominates(cfg, first, block))
            return true;
    }
    return false;
}

static void note_arm(struct finder *finder, block_id block)
{
    struct checker *checker = finder->checker;
    const struct program *program = checker->program;
    bool negated = false;
    const struct value *test =
        value_at(program, plain_condition(program, terminator_of(program, block)->a, &negated));
    if (test->op == OP_COMPARE && is_zero(value_at(program, test->b)) &&
        (test->detail == COMPARE_EQUAL || test->detail == COMPARE_UNEQUAL)) {
        negated ^= test->detail == COMPARE_EQUAL;
        test = value_at(program, test->a);
    }
    if (test->op == OP_BINARY && test->detail == BINARY_AND && test->flags & VALUE_BOOLEAN)
        test = value_at(program, test->a);
    block_id first = successors_of(program, block).items[!negated];
    target_id flag =
        test->op == OP_LOAD && value_at(program, address_root(program, test->a))->op == OP_GLOBAL
            ? concrete_lock(checker->locksets, any_targets(checker->values, test->a))
            : 0;
    if (flag && edge_dominates(checker->values->cfg, block, !negated, first))
        VEC_PUSH(checker->arena, finder->arms, (struct arm){first, flag});
}

static int compare_flags(const void *left, const void *right)
{
    const struct arm *a = left, *b = right;
    return a->flag != b->flag ? THREE_WAY(a->flag, b->flag) : THREE_WAY(a->first, b->first);
}

/* A callee that writes through a parameter may serve other objects too. */
static bool may_reach_flag(const struct finder *finder, struct range arms, value_id write,
                           value_id call)
{
    const struct checker *checker = finder->checker;
    const struct value *store = value_at(checker->program, write),
                       *root = value_at(checker->program, address_root(checker->program, store->a));
    if (!writes_memory(store) || root->op != OP_PARAMETER)
        return true;
    const struct value *given = value_at(
        checker->program, argument_of(checker->program, value_at(checker->program, call), root->c));
    return given->op != OP_GLOBAL ||
           given->c == object_of(checker->memory, finder->arms.items[arms.first].flag)->origin;
}

/* Whether a value runs only inside one of these arms, or in what only they call. */
static bool is_inside(const struct finder *finder, struct range arms, value_id id, unsigned depth)
{
    const struct program *program = finder->checker->program;
    function_id function = function_of(program, id);
    for (uint32_t i = arms.first; i < range_end(arms); i++)
        if (block_at(program, finder->arms.items[i].first)->function == function &&
            dominates(finder->checker->values->cfg, finder->arms.items[i].first,
                      value_at(program, id)->block))
            return true;
    const id_vec *calls = &finder->calls_to[function];
    for (uint32_t i = 0; depth && i < calls->count; i++)
        if (may_reach_flag(finder, arms, id, calls->items[i]) &&
            !is_inside(finder, arms, calls->items[i], depth - 1))
            return false;
    return depth && calls->count;
}

static bool is_set_early(const struct finder *finder, struct range arms)
{
    enum { CALL_DEPTH = 2 };
    const struct checker *checker = finder->checker;
    bool early = false;
    for (const struct write *write = NULL;
         (write = next_write(checker->values, finder->arms.items[arms.first].flag, 1, write));) {
        const struct value *value = value_at(checker->program, write->value);
        if ((writes_memory(value) &&
             write_polarity(checker->paths->idioms, write->value) == TO_ZERO) ||
            !is_inside(finder, arms, write->value, CALL_DEPTH))
            return false;
        early |= finder->runs_alone[value->block];
    }
    return early;
}

static void find_blocks_run_alone(struct finder *finder)
{
    struct checker *checker = finder->checker;
    for (visit_id id = 1; id < checker->threads->visits.count; id++) {
        const struct visit *visit = visit_at(checker->threads, id);
        const id_vec *nodes = &instance_at(checker->paths, visit->instance)->nodes;
        if (!is_before_threads(checker->threads, visit->entry))
            continue;
        for (uint32_t i = 0; i < nodes->count; i++) {
            struct moment moment = moment_at(checker->threads, id, nodes->items[i]);
            finder->runs_alone[value_at(checker->program,
                                        node_at(checker->paths, nodes->items[i])->first)
                                   ->block] |=
                moment.lifetimes && is_before_threads(checker->threads, moment);
        }
    }
}

static void mark_arm(struct checker *checker, block_id first)
{
    const struct program *program = checker->program;
    block_id end = range_end(function_at(program, block_at(program, first)->function)->blocks);
    for (block_id block = first; block < end; block++)
        checker->early_blocks[block] |= dominates(checker->values->cfg, first, block);
}

void find_lazy_initialisations(struct checker *checker)
{
    const struct program *program = checker->program;
    struct finder finder = {
        checker, .runs_alone = ARENA_ARRAY(checker->arena, bool, program->blocks.count),
        .calls_to = ARENA_ARRAY(checker->arena, id_vec, program->functions.count)};
    checker->early_blocks = ARENA_ARRAY(checker->arena, bool, program->blocks.count);
    for (value_id id = 1; id < program->values.count; id++) {
        const struct value *value = value_at(program, id);
        if ((value->op != OP_BRANCH && value->op != OP_CALL) ||
            !checker->values->frames_of[function_of(program, id)].count)
            continue;
        if (value->op == OP_BRANCH)
            note_arm(&finder, value->block);
        else if (direct_callee(program, value))
            VEC_PUSH(checker->arena, finder.calls_to[direct_callee(program, value)], id);
    }
    find_blocks_run_alone(&finder);
    VEC_SORT(finder.arms, compare_flags);
    for (struct range arms = {0}; arms.first < finder.arms.count;
         arms = (struct range){range_end(arms), 0}) {
        while (range_end(arms) < finder.arms.count &&
               finder.arms.items[range_end(arms)].flag == finder.arms.items[arms.first].flag)
            arms.count++;
        if (is_set_early(&finder, arms) &&
            goes_on(checker->values->cfg, finder.arms.items[arms.first].first))
            for (uint32_t i = arms.first; i < range_end(arms); i++)
                mark_arm(checker, finder.arms.items[i].first);
    }
}
