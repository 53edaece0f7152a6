#include "check/sweeps.h"

/* Whether every round of a loop comes to this block. */
static bool runs_every_round(const struct cfg *cfg, block_id block, block_id loop)
{
    while (cfg->blocks[block].loop != loop && in_loop(cfg, block, loop))
        block = cfg->blocks[block].loop == block ? cfg->blocks[block].dominator
                                                 : cfg->blocks[block].loop;
    struct id_list before = predecessors_of(cfg, loop);
    for (uint32_t i = 0; i < before.count; i++)
        if (before.items[i] >= loop && !dominates(cfg, block, before.items[i]))
            return false;
    return cfg->blocks[block].loop == loop;
}

static bool takes_any_element(const struct values *values, value_id index, block_id use)
{
    const struct program *program = values->program;
    const struct value *value = value_at(program, index);
    struct counted_loop loop;
    if (describe_counter(values->cfg, index, &loop))
        return value_at(program, loop.start)->op == OP_CONSTANT &&
               runs_every_round(values->cfg, use, value->block);
    return value->op == OP_BINARY && value->detail == BINARY_REMAINDER &&
           (is_call_to(program, value->a, "rand") || is_call_to(program, value->a, "rand_r") ||
            is_call_to(program, value->a, "random"));
}

/* The head of the list that `for (p = head; p; p = p->next)` walks, or 0. */
static value_id list_head(const struct values *values, value_id cursor, block_id use)
{
    const struct program *program = values->program;
    const struct value *phi = value_at(program, cursor);
    if (phi->number != 2 || values->cfg->blocks[phi->block].loop != phi->block ||
        !runs_every_round(values->cfg, use, phi->block))
        return 0;
    uint32_t back = phi_block(program, phi, 1) >= phi->block;
    const struct value *next = value_at(program, phi_value(program, phi, back));
    return next->op == OP_LOAD && address_root(program, next->a) == cursor
               ? phi_value(program, phi, !back)
               : 0;
}

term_id swept_container(const struct values *values, value_id access, value_id address)
{
    const struct program *program = values->program;
    block_id use = value_at(program, access)->block;
    value_id pointer = address_root(program, address), container = 0;
    const struct value *value = value_at(program, pointer);
    if (value->op == OP_PHI) {
        container = list_head(values, pointer, use);
    } else if (value->op == OP_LOAD) {
        const struct value *element = value_at(program, value->a);
        container =
            element->op == OP_INDEX && takes_any_element(values, element->b, use) ? element->a : 0;
    }
    term_id term = term_of(values->terms, container);
    return is_closed(values->terms, term) ? term : 0;
}
