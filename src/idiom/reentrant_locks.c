/* Recursive locks that are made of a plain one and a record of who holds it:
 *
 *     if (owner != pthread_self()) { lock(m); owner = pthread_self(); }   depth++;
 *     if (--depth == 0) { owner = 0; unlock(m); }
 *
 * The record may also be thread-local. Both calls are followed as if they were always made, so that
 * they nest, and the lock is marked as resting on the record. */
#include "idiom/idioms.h"

bool is_own_thread(const struct program *program, value_id id)
{
    return is_call_to(program, id, "pthread_self") || is_call_to(program, id, "thrd_current") ||
           is_call_to(program, id, "gettid");
}

value_id thread_compared_with(const struct program *program, block_id block, uint32_t *equal)
{
    bool negated = false;
    value_id id = plain_condition(program, terminator_of(program, block)->a, &negated);
    const struct value *test = value_at(program, id);
    if (test->op == OP_COMPARE && is_zero(value_at(program, test->b))) {
        negated ^= test->detail == COMPARE_EQUAL;
        test = value_at(program, id = test->a);
    }
    value_id sides[] = {test->a, test->b};
    if (is_call_to(program, id, "pthread_equal") || is_call_to(program, id, "thrd_equal")) {
        sides[0] = argument_of(program, test, 0);
        sides[1] = argument_of(program, test, 1);
    } else if (test->op == OP_COMPARE &&
               (test->detail == COMPARE_EQUAL || test->detail == COMPARE_UNEQUAL)) {
        negated ^= test->detail == COMPARE_UNEQUAL;
    } else {
        return 0;
    }
    *equal = negated;
    return is_own_thread(program, sides[0])   ? sides[1]
           : is_own_thread(program, sides[1]) ? sides[0]
                                              : 0;
}

/* The one lock call in an arm, if neither arm does anything else but keep the record. */
static value_id only_call_under(struct idioms *idioms, block_id block, uint32_t *successor)
{
    enum { LONGEST_ARMS = 6 };
    const struct cfg *cfg = idioms->values->cfg;
    const struct program *program = cfg->program;
    block_id end = range_end(function_at(program, block_at(program, block)->function)->blocks);
    value_id found = 0;
    for (block_id at = block + 1; at < end && dominates(cfg, block, at); at++) {
        bool second = edge_dominates(cfg, block, 1, at);
        if (!second && !edge_dominates(cfg, block, 0, at))
            break;
        if (at - block > LONGEST_ARMS)
            return 0;
        for (value_id id = block_at(program, at)->first; id < block_at(program, at)->last; id++) {
            if (value_at(program, id)->op != OP_CALL || is_own_thread(program, id) ||
                terminator_of(program, at)->op == OP_STOP)
                continue;
            if (found || !lock_balance(idioms, value_at(program, id)))
                return 0;
            found = id;
            *successor = second;
        }
    }
    return found;
}

static bool is_thread_local(const struct program *program, value_id load)
{
    const struct value *root = value_at(program, address_root(program, value_at(program, load)->a));
    return load && root->op == OP_GLOBAL && global_at(program, root->c)->thread_local;
}

/* What an acquiring function writes of the record: the flag that it tests, and counters. */
static set_id written_record(struct idioms *idioms, value_id load)
{
    struct values *values = idioms->values;
    struct range range = function_at(values->program, function_of(values->program, load))->values;
    term_id flag = term_of(values->terms, value_at(values->program, load)->a);
    set_id record = 0;
    bool writes_flag = false;
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *write = value_at(values->program, id);
        bool is_flag = writes_memory(write) && term_of(values->terms, write->a) == flag;
        if (is_flag || (writes_memory(write) && write_step(idioms, id) > 0))
            record = set_union(&values->memory->sets, record, any_targets(values, write->a));
        writes_flag |= is_flag;
    }
    return writes_flag ? record : 0;
}

static set_id examine_acquisition(struct idioms *idioms, block_id block)
{
    const struct program *program = idioms->values->program;
    uint32_t successor;
    value_id load = thread_compared_with(program, block, &successor);
    if (value_at(program, load)->op != OP_LOAD) {
        load = tested_load(program, terminator_of(program, block)->a);
        if (!is_thread_local(program, load))
            return 0;
    }
    value_id call = only_call_under(idioms, block, &successor);
    set_id record =
        lock_balance(idioms, value_at(program, call)) > 0 ? written_record(idioms, load) : 0;
    if (record) {
        force_lock_call(idioms, block, successor, call, load);
        map_add(idioms->values->arena, &idioms->reentrant_calls, call);
    }
    return record;
}

static void examine_release(struct idioms *idioms, block_id block, set_id records)
{
    struct values *values = idioms->values;
    value_id load = tested_load(values->program, terminator_of(values->program, block)->a);
    if (!load || !sets_may_alias(values->memory,
                                 any_targets(values, value_at(values->program, load)->a), records))
        return;
    uint32_t successor;
    value_id call = only_call_under(idioms, block, &successor);
    if (lock_balance(idioms, value_at(values->program, call)) < 0)
        force_lock_call(idioms, block, successor, call, load);
}

void find_reentrant_locks(struct idioms *idioms)
{
    struct values *values = idioms->values;
    set_id records = 0;
    for (block_id block = 1; block < values->program->blocks.count; block++)
        if (is_reached_branch(values, block))
            records = set_union(&values->memory->sets, records, examine_acquisition(idioms, block));
    for (block_id block = 1; records && block < values->program->blocks.count; block++)
        if (is_reached_branch(values, block))
            examine_release(idioms, block, records);
}
