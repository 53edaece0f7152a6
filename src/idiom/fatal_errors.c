/* Calls that give up: `if (!table) die("no memory");`. What they tidy on the way out can race, but
 * the process has failed by then, and every thread seems to run that code. */
#include "idiom/idioms.h"

enum { CALL_DEPTH = 3, STATUS_BITS = 32 };

/* `if (dying) return; dying = 1;` leaves the work to whoever came first. */
static bool guards_reentry(const struct idioms *idioms, block_id block, uint32_t successor)
{
    const struct program *program = idioms->values->program;
    struct terms *terms = idioms->values->terms;
    value_id load = load_found_zero(program, block, successor);
    const struct block *next = block_at(program, successors_of(program, block).items[successor]);
    for (value_id id = next->first; load && id < next->last; id++)
        if (value_at(program, id)->op == OP_STORE &&
            term_of(terms, value_at(program, id)->a) == term_of(terms, value_at(program, load)->a))
            return true;
    return false;
}

/* A bit for each argument that is 0, given the same for the caller's own. */
static uint32_t zero_arguments(const struct program *program, const struct value *call,
                               uint32_t zeroes)
{
    uint32_t result = 0;
    for (uint32_t i = 0; i < MIN(call->number, STATUS_BITS); i++) {
        const struct value *argument = value_at(program, argument_of(program, call, i));
        bool is_passed_on =
            argument->op == OP_PARAMETER && argument->c < STATUS_BITS && zeroes >> argument->c & 1;
        result |= (uint32_t)(is_zero(argument) || is_passed_on) << i;
    }
    return result;
}

static bool fails(struct idioms *idioms, const struct value *call, uint32_t zeroes, unsigned depth);

static bool block_fails(struct idioms *idioms, block_id id, uint32_t zeroes, unsigned depth)
{
    const struct block *block = block_at(idioms->values->program, id);
    for (value_id at = block->first; at < block->last; at++)
        if (value_at(idioms->values->program, at)->op == OP_CALL &&
            fails(idioms, value_at(idioms->values->program, at), zeroes, depth))
            return true;
    return false;
}

/* A function with an open-ended loop does work of its own, however it ends. */
static bool body_fails(struct idioms *idioms, function_id function, uint32_t zeroes, unsigned depth)
{
    const struct program *program = idioms->values->program;
    const struct cfg *cfg = idioms->values->cfg;
    struct range blocks = function_at(program, function)->blocks;
    bool *reached = arena_alloc(idioms->values->arena, blocks.count), escapes = false;
    reached[0] = true;
    for (block_id id = blocks.first; !escapes && id < range_end(blocks); id++) {
        if (!reached[id - blocks.first] || block_fails(idioms, id, zeroes, depth))
            continue;
        struct id_list next = successors_of(program, id);
        struct counted_loop counted;
        escapes = !next.count || (cfg->blocks[id].loop == id && !describe_loop(cfg, id, &counted));
        for (uint32_t i = 0; i < next.count; i++)
            reached[next.items[i] - blocks.first] |=
                id != blocks.first || next.count != 2 || !guards_reentry(idioms, id, !i);
    }
    arena_release(idioms->values->arena, reached, blocks.count);
    return !escapes;
}

/* Whether a call always ends the process, with a status that is not known to be 0. */
static bool fails(struct idioms *idioms, const struct value *call, uint32_t zeroes, unsigned depth)
{
    enum { UNKNOWN, NO, YES };
    function_id callee = direct_callee(idioms->values->program, call);
    zeroes = zero_arguments(idioms->values->program, call, zeroes);
    if (!has_body(idioms->values->library, callee))
        return call_effect(idioms->values, call) == EFFECT_EXIT_PROCESS &&
               function_at(idioms->values->program, callee)->no_return && !(zeroes & 1);
    uint64_t key = pair_key(callee * (CALL_DEPTH + 1) + depth, zeroes);
    if (depth && !map_get(&idioms->failing_functions, key))
        map_put(idioms->values->arena, &idioms->failing_functions, key,
                body_fails(idioms, callee, zeroes, depth - 1) ? YES : NO);
    return map_get(&idioms->failing_functions, key) == YES;
}

/* `complain("no memory: %s", why); tidy(); exit(1);` */
static bool is_last_message(struct idioms *idioms, const struct value *call)
{
    enum { NEAR_BLOCKS = 8 };
    const struct program *program = idioms->values->program;
    const struct cfg *cfg = idioms->values->cfg;
    if (!function_at(program, direct_callee(program, call))->variadic)
        return false;
    block_id last = call->block;
    for (block_id id = call->block; id <= last && last < call->block + NEAR_BLOCKS; id++) {
        struct id_list next = successors_of(program, id);
        if (cfg->blocks[id].loop == id || (!next.count && !block_fails(idioms, id, 0, CALL_DEPTH)))
            return false;
        if (id == last && block_fails(idioms, id, 0, CALL_DEPTH))
            return true;
        for (uint32_t i = 0; i < next.count; i++) {
            if (next.items[i] <= id)
                return false;
            last = MAX(last, next.items[i]);
        }
    }
    return false;
}

bool is_fatal_error(struct idioms *idioms, value_id id)
{
    const struct program *program = idioms->values->program;
    const struct value *call = value_at(program, id);
    return idioms->values->calls_to[direct_callee(program, call)].count > 1 &&
           call->block != function_at(program, function_of(program, id))->blocks.first &&
           (fails(idioms, call, 0, CALL_DEPTH) || is_last_message(idioms, call));
}
