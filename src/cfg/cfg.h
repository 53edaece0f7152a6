/* The shape of each function's control flow: predecessors, dominators and loops.
 *
 * Blocks are in reverse post-order, so an edge to the same or an earlier block closes a loop. A
 * loop is named by its header. */
#ifndef CFG_CFG_H
#define CFG_CFG_H
#include "irparse/program.h"

struct block_shape {
    struct range predecessors;
    block_id dominator;
    uint32_t tree_first, tree_size; /* its subtree of the dominator tree, in pre-order */
    block_id loop;                  /* the innermost that it is in; a header is in its own */
    block_id outer_loop;            /* of a header */
    block_id loop_last;             /* of a header: no block of the loop is later */
};

struct cfg {
    const struct program *program;
    struct block_shape *blocks;
    block_id *predecessors;
};

/* A loop that runs `counter` from `start` by `step` while `counter compare bound` holds. */
struct counted_loop {
    value_id counter, start, bound; /* `bound` is 0 if no test of the counter leaves the loop */
    int64_t step;
    uint8_t compare;
    bool tests_next; /* the counter plus the step */
    block_id test;
};

struct cfg *cfg_build(struct arena *arena, const struct program *program);
bool dominates(const struct cfg *cfg, block_id dominator, block_id block);
/* Whether every path to `later` passes `earlier`. */
bool value_dominates(const struct cfg *cfg, value_id earlier, value_id later);
bool in_loop(const struct cfg *cfg, block_id block, block_id loop);
/* Whether a block can be entered only through this successor of `branch`. */
bool edge_dominates(const struct cfg *cfg, block_id branch, uint32_t successor, block_id block);
/* False if `phi` is not a counter. */
bool describe_counter(const struct cfg *cfg, value_id phi, struct counted_loop *loop);
/* The loop's counter that decides when it ends; false if it has none. */
bool describe_loop(const struct cfg *cfg, block_id header, struct counted_loop *loop);
/* The loop that a block heads or jumps straight into, or 0. */
block_id loop_entered(const struct cfg *cfg, block_id block);
/* Strips `!= 0` and `== 0` from a boolean, flipping `negated` for the latter. */
value_id plain_condition(const struct program *program, value_id condition, bool *negated);

/* The load that a condition tests against a constant, or 0. */
value_id tested_load(const struct program *program, value_id condition);

/* The load that is zero along this successor of a block's branch, and not along the other; or 0. */
value_id load_found_zero(const struct program *program, block_id block, uint32_t successor);

static inline block_id loop_of(const struct cfg *cfg, value_id value)
{
    return cfg->blocks[value_at(cfg->program, value)->block].loop;
}

static inline bool is_in_every_round(const struct cfg *cfg, block_id block, block_id loop)
{
    return dominates(cfg, block, cfg->blocks[loop].loop_last);
}

/* Whether a value is in a loop, some of whose rounds go past it. */
static inline bool is_in_some_rounds(const struct cfg *cfg, value_id value)
{
    return loop_of(cfg, value) &&
           !is_in_every_round(cfg, value_at(cfg->program, value)->block, loop_of(cfg, value));
}

static inline struct id_list predecessors_of(const struct cfg *cfg, block_id block)
{
    struct range range = cfg->blocks[block].predecessors;
    return (struct id_list){cfg->predecessors + range.first, range.count};
}

static inline const struct value *terminator_of(const struct program *program, block_id block)
{
    return value_at(program, block_at(program, block)->last);
}
#endif
