/* Locking that depends on a flag in memory.
 *
 * `if (threaded) lock(m)` and the first reader's `if (++readers == 1) wait(room)` are followed as
 * if the call were always made, and the lock is marked as resting on the flag. Where the arm does
 * more than lock, the flag's tests in that function are taken to agree with each other. */
#include "idiom/idioms.h"

enum { BALANCE_BIAS = 8, LONGEST_ARM = 4 };

static int function_balance(struct idioms *idioms, function_id id)
{
    if (idioms->lock_balance[id])
        return idioms->lock_balance[id] - BALANCE_BIAS;
    idioms->lock_balance[id] = BALANCE_BIAS;
    const struct program *program = idioms->values->program;
    struct range range = function_at(program, id)->values;
    bool takes = false, releases = false;
    for (value_id at = range.first; at < range_end(range); at++) {
        int balance = lock_balance(idioms, value_at(program, at));
        takes |= balance > 0;
        releases |= balance < 0;
    }
    idioms->lock_balance[id] = (int8_t)(BALANCE_BIAS + takes - releases);
    return takes - releases;
}

static int callee_balance(struct idioms *idioms, function_id callee)
{
    switch (effect_of(idioms->values->library, callee)) {
    case EFFECT_LOCK:
    case EFFECT_READ_LOCK:
    case EFFECT_SEMAPHORE_WAIT:
        return 1;
    case EFFECT_UNLOCK:
    case EFFECT_SEMAPHORE_POST:
        return -1;
    default:
        return has_body(idioms->values->library, callee) ? function_balance(idioms, callee) : 0;
    }
}

/* Through a pointer, all the functions that it may be have to agree. */
int lock_balance(struct idioms *idioms, const struct value *call)
{
    struct values *values = idioms->values;
    if (call->op != OP_CALL)
        return 0;
    function_id callee = direct_callee(values->program, call);
    if (callee)
        return callee_balance(idioms, callee);
    struct callee_list callees =
        sample_callees(values, (value_id)(call - values->program->values.items));
    int balance = callees.count ? callee_balance(idioms, callees.items[0].function) : 0;
    for (uint32_t i = 1; balance && i < callees.count; i++)
        if (callee_balance(idioms, callees.items[i].function) != balance)
            return 0;
    return balance;
}

/* The one call that takes or releases a lock, if the block does nothing else. */
static value_id only_lock_call(struct idioms *idioms, block_id id)
{
    const struct program *program = idioms->values->program;
    value_id found = 0;
    for (value_id at = block_at(program, id)->first; at < block_at(program, id)->last; at++) {
        const struct value *value = value_at(program, at);
        if (writes_memory(value) ||
            (value->op == OP_CALL && (found || !lock_balance(idioms, value))))
            return 0;
        found = value->op == OP_CALL ? at : found;
    }
    return found;
}

static block_id after_empty_blocks(const struct program *program, block_id id)
{
    while (block_at(program, id)->first == block_at(program, id)->last &&
           successors_of(program, id).count == 1 && successors_of(program, id).items[0] > id)
        id = successors_of(program, id).items[0];
    return id;
}

/* Whether the arm comes back to the other one soon, past a check of the call's result. */
static bool rejoins(const struct program *program, block_id arm, block_id other, unsigned depth)
{
    struct id_list next = successors_of(program, arm);
    for (uint32_t i = 0; depth && i < next.count; i++)
        if (next.items[i] > arm && (after_empty_blocks(program, next.items[i]) == other ||
                                    rejoins(program, next.items[i], other, depth - 1)))
            return true;
    return false;
}

/* `if (enabled && !trylock(m)) { ...; unlock(m); }` makes the work optional, not its lock. */
static bool releases_within(struct idioms *idioms, block_id arm, value_id call)
{
    const struct program *program = idioms->values->program;
    value_id end = range_end(function_at(program, function_of(program, call))->values);
    for (value_id id = call + 1; id < end; id++)
        if (lock_balance(idioms, value_at(program, id)) < 0 &&
            dominates(idioms->values->cfg, arm, value_at(program, id)->block))
            return true;
    return false;
}

static bool is_forced(struct idioms *idioms, block_id block, uint32_t successor, value_id *call)
{
    const struct program *program = idioms->values->program;
    struct id_list next = successors_of(program, block);
    block_id arm = next.items[successor];
    if (predecessors_of(idioms->values->cfg, arm).count != 1 ||
        !(*call = only_lock_call(idioms, arm)))
        return false;
    bool checks_result = terminator_of(program, arm)->op == OP_BRANCH;
    return rejoins(program, arm, after_empty_blocks(program, next.items[!successor]),
                   checks_result ? LONGEST_ARM : 1) &&
           !(checks_result && releases_within(idioms, arm, *call));
}

/* `if (q->lock) { unlock(q->lock); destroy(q->lock); }`, after the same test has taken the lock. */
static bool releases_and_goes_on(struct idioms *idioms, block_id block, uint32_t successor,
                                 value_id *call)
{
    const struct program *program = idioms->values->program;
    struct id_list next = successors_of(program, block);
    const struct block *arm = block_at(program, next.items[successor]);
    struct terms *terms = idioms->values->terms;
    for (*call = arm->first; *call < arm->last && value_at(program, *call)->op < OP_STORE;)
        ++*call;
    if (lock_balance(idioms, value_at(program, *call)) >= 0 ||
        predecessors_of(idioms->values->cfg, next.items[successor]).count != 1 ||
        !rejoins(program, next.items[successor],
                 after_empty_blocks(program, next.items[!successor]), 1))
        return false;
    term_id flag = term_of(terms, tested_load(program, terminator_of(program, block)->a));
    for (value_id id = function_at(program, arm->function)->values.first; id < *call; id++)
        if (idioms->roles[id] == ROLE_CONDITIONAL &&
            lock_balance(idioms, value_at(program, id)) > 0 &&
            term_of(terms, map_get(&idioms->conditions, id)) == flag)
            return true;
    return false;
}

static bool arm_opens(struct idioms *idioms, block_id block)
{
    const struct program *program = idioms->values->program;
    struct id_list next = successors_of(program, block);
    for (uint32_t i = 0; i < next.count; i++) {
        const struct block *arm = block_at(program, next.items[i]);
        int balance = 0;
        for (value_id at = arm->first; at < arm->last; at++)
            balance += lock_balance(idioms, value_at(program, at)) +
                       (call_effect(idioms->values, value_at(program, at)) == EFFECT_CREATE_THREAD);
        if (balance > 0 && predecessors_of(idioms->values->cfg, next.items[i]).count == 1)
            return true;
    }
    return false;
}

static bool is_local_flag(const struct program *program, value_id load)
{
    return value_at(program, address_root(program, value_at(program, load)->a))->op == OP_STACK;
}

/* A flag that is written here, or tested again inside the arm, is expected to change. */
static void stabilise(struct idioms *idioms, block_id block, value_id load)
{
    struct values *values = idioms->values;
    const struct program *program = values->program;
    term_id address = term_of(values->terms, value_at(program, load)->a);
    struct range range = function_at(program, block_at(program, block)->function)->values;
    /* A local is set up before it is tested, and its bit-fields share one word. */
    bool is_settled_local = is_local_flag(program, load) && !loop_of(values->cfg, load);
    id_vec loads = {0};
    for (value_id at = range.first; at < range_end(range); at++) {
        const struct value *value = value_at(program, at);
        if ((value->op != OP_LOAD && !writes_memory(value)) ||
            term_of(values->terms, value->a) != address)
            continue;
        if (is_settled_local && (at < load || value->op == OP_LOAD)) {
            if (at >= load)
                VEC_PUSH(values->arena, loads, at);
            continue;
        }
        if (value->op != OP_LOAD || value->flags & (VALUE_VOLATILE | VALUE_ATOMIC) ||
            edge_dominates(values->cfg, block, 0, value->block) ||
            edge_dominates(values->cfg, block, 1, value->block))
            return;
        VEC_PUSH(values->arena, loads, at);
    }
    for (uint32_t i = 0; loads.count > 1 && i < loads.count; i++)
        declare_stable_load(values->terms, loads.items[i]);
}

/* A release is forced only on a flag that some acquisition is forced on too. */
static bool guards_acquisition(struct idioms *idioms, value_id load)
{
    struct values *values = idioms->values;
    set_id flag = any_targets(values, value_at(values->program, load)->a);
    for (uint32_t i = 0; i < idioms->acquisition_flags.count; i++)
        if (sets_may_alias(values->memory, flag, idioms->acquisition_flags.items[i]))
            return true;
    return false;
}

/* `if (hooks.unlock) hooks.unlock()`. */
static bool is_optional_hook(struct values *values, value_id call, value_id load)
{
    return term_of(values->terms, value_at(values->program, call)->a) ==
           term_of(values->terms, load);
}

static void force(struct idioms *idioms, block_id block, uint32_t successor)
{
    idioms->roles[block_at(idioms->values->program, block)->last] =
        successor ? ROLE_FORCE_SECOND : ROLE_FORCE_FIRST;
}

void force_lock_call(struct idioms *idioms, block_id block, uint32_t successor, value_id call,
                     value_id load)
{
    force(idioms, block, successor);
    idioms->roles[call] = ROLE_CONDITIONAL;
    map_put(idioms->values->arena, &idioms->conditions, call, load);
}

/* The first half of `if (options && options->threaded)`. */
static void force_null_test(struct idioms *idioms, block_id block, uint32_t successor,
                            value_id load)
{
    const struct program *program = idioms->values->program;
    struct terms *terms = idioms->values->terms;
    struct id_list before = predecessors_of(idioms->values->cfg, block);
    if (before.count != 1 || terminator_of(program, before.items[0])->op != OP_BRANCH)
        return;
    struct id_list next = successors_of(program, before.items[0]);
    const struct value *test = value_at(program, terminator_of(program, before.items[0])->a);
    uint32_t onward = next.items[1] == block;
    if (test->op == OP_COMPARE && is_zero(value_at(program, test->b)) &&
        next.items[!onward] == successors_of(program, block).items[!successor] &&
        term_of(terms, test->a) == term_base(terms, term_of(terms, value_at(program, load)->a)))
        force(idioms, before.items[0], onward);
}

static void examine_branch(struct idioms *idioms, block_id block, int direction)
{
    struct values *values = idioms->values;
    const struct program *program = values->program;
    const struct value *branch = terminator_of(program, block);
    value_id load = tested_load(program, branch->a), call;
    for (uint32_t i = 0; load && i < 2 && !is_local_flag(program, load); i++) {
        if (!(is_forced(idioms, block, i, &call) ||
              (direction < 0 && releases_and_goes_on(idioms, block, i, &call))) ||
            lock_balance(idioms, value_at(program, call)) != direction ||
            (direction < 0 && !guards_acquisition(idioms, load) &&
             !is_optional_hook(values, call, load)))
            continue;
        force_lock_call(idioms, block, i, call, load);
        force_null_test(idioms, block, i, load);
        set_id flag = any_targets(values, value_at(program, load)->a);
        if (direction > 0)
            ids_add(values->arena, &idioms->acquisition_flags, flag);
        if (direction > 0 && term_of(values->terms, argument_of(program, value_at(program, call),
                                                                0)) != term_of(values->terms, load))
            ids_add(values->arena, &idioms->plain_flags, flag);
        return;
    }
    if (load && direction > 0 && arm_opens(idioms, block))
        stabilise(idioms, block, load);
}

void find_conditional_locks(struct idioms *idioms)
{
    const struct program *program = idioms->values->program;
    for (int direction = 1; direction >= -1; direction -= 2)
        for (block_id block = 1; block < program->blocks.count; block++)
            if (is_reached_branch(idioms->values, block) &&
                !idioms->roles[block_at(program, block)->last])
                examine_branch(idioms, block, direction);
}
