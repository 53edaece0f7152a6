#include "check/guarded_code.h"

struct arm {
    block_id first;
    target_id flag;
};

struct finder {
    struct checker *checker;
    VEC(struct arm) arms;
    bool *runs_alone; /* by block */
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

static void note_arm(struct finder *finder, block_id block, uint32_t successor)
{
    struct checker *checker = finder->checker;
    const struct program *program = checker->program;
    const struct value *load = value_at(program, load_found_zero(program, block, successor));
    block_id first = successors_of(program, block).items[successor];
    target_id flag = value_at(program, address_root(program, load->a))->op == OP_GLOBAL
                         ? concrete_lock(checker->locksets, any_targets(checker->values, load->a))
                         : 0;
    if (flag && edge_dominates(checker->values->cfg, block, successor, first))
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
    const id_vec *calls = &finder->checker->values->calls_to[function];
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

static void mark_arm(struct checker *checker, block_id first, enum audience audience)
{
    const struct program *program = checker->program;
    block_id end = range_end(function_at(program, block_at(program, first)->function)->blocks);
    for (block_id block = first; block < end; block++)
        if (dominates(checker->values->cfg, first, block))
            checker->audiences[block] = (uint8_t)MAX(checker->audiences[block], audience);
}

static bool wakes_threads(const struct checker *checker, value_id id, unsigned depth)
{
    const struct value *value = value_at(checker->program, id);
    if (value->op != OP_CALL)
        return writes_memory(value) && value->flags & VALUE_RELEASE;
    enum effect effect = call_effect(checker->values, value);
    struct range body =
        function_at(checker->program, direct_callee(checker->program, value))->values;
    for (value_id at = body.first; depth && at < range_end(body); at++)
        if (wakes_threads(checker, at, depth - 1))
            return true;
    return effect == EFFECT_CREATE_THREAD || effect == EFFECT_SEMAPHORE_POST ||
           effect == EFFECT_BARRIER_WAIT;
}

/* Whether the function of a store goes on to wake threads, and then clears the flag. */
static bool opens_phase(const struct checker *checker, value_id store)
{
    const struct program *program = checker->program;
    struct terms *terms = checker->values->terms;
    value_id end = range_end(function_at(program, function_of(program, store))->values);
    bool woken = false;
    for (value_id id = store + 1; id < end; id++) {
        const struct value *value = value_at(program, id);
        if (value->op == OP_STORE &&
            term_of(terms, value->a) == term_of(terms, value_at(program, store)->a))
            return woken && is_zero(value_at(program, value->b));
        woken = woken || wakes_threads(checker, id, 1);
    }
    return false;
}

static bool marks_parallel_phase(const struct finder *finder, struct range arms)
{
    const struct checker *checker = finder->checker;
    bool is_set = false;
    for (const struct write *write = NULL;
         (write = next_write(checker->values, finder->arms.items[arms.first].flag, 1, write));) {
        const struct value *store = value_at(checker->program, write->value),
                           *stored = value_at(checker->program, store->b);
        if (store->op != OP_STORE || stored->op != OP_CONSTANT ||
            (stored->number &&
             (!opens_phase(checker, write->value) || is_inside(finder, arms, write->value, 0))))
            return false;
        is_set |= stored->number != 0;
    }
    return is_set;
}

static bool is_main_thread_id(const struct finder *finder, value_id id)
{
    const struct checker *checker = finder->checker;
    const struct value *load = value_at(checker->program, id);
    target_id place = load->op == OP_LOAD
                          ? concrete_lock(checker->locksets, any_targets(checker->values, load->a))
                          : 0;
    bool is_set = false;
    for (const struct write *write = NULL;
         place && (write = next_write(checker->values, place, 1, write));) {
        const struct value *store = value_at(checker->program, write->value);
        if (store->op == OP_STORE && !(is_call_to(checker->program, store->b, "pthread_self") &&
                                       finder->runs_alone[store->block]))
            return false;
        is_set |= store->op == OP_STORE;
    }
    return is_set;
}

static void note_identity_test(struct finder *finder, block_id block)
{
    const struct program *program = finder->checker->program;
    uint32_t equal;
    value_id other = thread_compared_with(program, block, &equal);
    block_id first = other ? successors_of(program, block).items[equal] : 0;
    if (other && is_main_thread_id(finder, other) &&
        edge_dominates(finder->checker->values->cfg, block, equal, first))
        mark_arm(finder->checker, first, MAIN_THREAD_ONLY);
}

static void judge_arms(const struct finder *finder, struct range arms)
{
    enum audience audience =
        is_set_early(finder, arms) &&
                goes_on(finder->checker->values->cfg, finder->arms.items[arms.first].first)
            ? BEFORE_THREADS_ONLY
        : marks_parallel_phase(finder, arms) ? MAIN_THREAD_ONLY
                                             : ANY_THREAD;
    for (uint32_t i = arms.first; audience && i < range_end(arms); i++)
        mark_arm(finder->checker, finder->arms.items[i].first, audience);
}

void find_guarded_code(struct checker *checker)
{
    const struct program *program = checker->program;
    struct finder finder = {checker,
                            .runs_alone = ARENA_ARRAY(checker->arena, bool, program->blocks.count)};
    checker->audiences = ARENA_ARRAY(checker->arena, uint8_t, program->blocks.count);
    find_blocks_run_alone(&finder);
    for (block_id block = 1; block < program->blocks.count; block++)
        if (terminator_of(program, block)->op == OP_BRANCH &&
            checker->values->frames_of[block_at(program, block)->function].count) {
            note_arm(&finder, block, 0);
            note_arm(&finder, block, 1);
            note_identity_test(&finder, block);
        }
    VEC_SORT(finder.arms, compare_flags);
    for (struct range arms = {0}; arms.first < finder.arms.count;
         arms = (struct range){range_end(arms), 0}) {
        while (range_end(arms) < finder.arms.count &&
               finder.arms.items[range_end(arms)].flag == finder.arms.items[arms.first].flag)
            arms.count++;
        judge_arms(&finder, arms);
    }
}
