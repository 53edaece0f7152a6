/* `for (i = 0; i < stripes; i++) lock(&locks[i]);` excludes whoever holds any one of those locks.
 * Such a loop is taken to run at least once. */
#include "idiom/idioms.h"

static void examine_loop(struct idioms *idioms, block_id header)
{
    struct values *values = idioms->values;
    const struct program *program = values->program;
    value_id call = 0, end = block_at(program, values->cfg->blocks[header].loop_last)->last;
    for (value_id id = block_at(program, header)->first; id < end; id++) {
        const struct value *value = value_at(program, id);
        if (writes_memory(value) ||
            (value->op == OP_CALL && (call || lock_balance(idioms, value) <= 0)))
            return;
        call = value->op == OP_CALL ? id : call;
    }
    struct counted_loop loop;
    if (!call || idioms->roles[call] || !describe_loop(values->cfg, header, &loop) ||
        !dominates(values->cfg, value_at(program, call)->block,
                   values->cfg->blocks[header].loop_last))
        return;
    for (uint32_t i = 0; i < value_at(program, call)->number; i++)
        if (term_mentions(values->terms,
                          term_of(values->terms, argument_of(program, value_at(program, call), i)),
                          term_of(values->terms, loop.counter))) {
            idioms->roles[call] = ROLE_SWEEP;
            map_put(values->arena, &idioms->sweeps, block_at(program, loop.test)->last, call);
        }
}

void find_lock_sweeps(struct idioms *idioms)
{
    const struct values *values = idioms->values;
    for (block_id block = 1; block < values->program->blocks.count; block++)
        if (values->cfg->blocks[block].loop == block &&
            values->frames_of[block_at(values->program, block)->function].count)
            examine_loop(idioms, block);
}
