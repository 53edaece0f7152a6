#include "cfg/cfg.h"

static void find_predecessors(struct arena *arena, struct cfg *cfg)
{
    const struct program *program = cfg->program;
    for (block_id from = 1; from < program->blocks.count; from++) {
        struct id_list next = successors_of(program, from);
        for (uint32_t i = 0; i < next.count; i++)
            cfg->blocks[next.items[i]].predecessors.count++;
    }
    uint32_t total = 0;
    for (block_id id = 1; id < program->blocks.count; id++) {
        uint32_t count = cfg->blocks[id].predecessors.count;
        cfg->blocks[id].predecessors = (struct range){total, 0};
        total += count;
    }
    cfg->predecessors = ARENA_ARRAY(arena, block_id, total);
    for (block_id from = 1; from < program->blocks.count; from++) {
        struct id_list next = successors_of(program, from);
        for (uint32_t i = 0; i < next.count; i++) {
            struct range *range = &cfg->blocks[next.items[i]].predecessors;
            cfg->predecessors[range->first + range->count++] = from;
        }
    }
}

static block_id common_dominator(const struct cfg *cfg, block_id a, block_id b)
{
    while (a != b)
        if (a > b)
            a = cfg->blocks[a].dominator;
        else
            b = cfg->blocks[b].dominator;
    return a;
}

/* Cooper, Harvey and Kennedy's iteration. Latest predecessors go first, so that a long chain of
 * exits to one block is climbed once. */
static void find_dominators(struct cfg *cfg, struct range blocks)
{
    for (bool changed = true; changed;) {
        changed = false;
        for (block_id id = blocks.first + 1; id < range_end(blocks); id++) {
            struct id_list before = predecessors_of(cfg, id);
            block_id dominator = 0;
            for (uint32_t i = before.count; i-- > 0;)
                if (before.items[i] == blocks.first || cfg->blocks[before.items[i]].dominator)
                    dominator = dominator ? common_dominator(cfg, dominator, before.items[i])
                                          : before.items[i];
            changed |= dominator != cfg->blocks[id].dominator;
            cfg->blocks[id].dominator = dominator;
        }
    }
}

/* `tree_first` first holds the offset within the parent's subtree. */
static void number_dominator_tree(struct cfg *cfg, struct range blocks)
{
    for (block_id id = range_end(blocks); id-- > blocks.first;) {
        struct block_shape *block = &cfg->blocks[id], *parent = &cfg->blocks[block->dominator];
        block->tree_size++;
        if (block->dominator) {
            block->tree_first = parent->tree_size + 1;
            parent->tree_size += block->tree_size;
        }
    }
    cfg->blocks[blocks.first].tree_first = blocks.first;
    for (block_id id = blocks.first + 1; id < range_end(blocks); id++)
        cfg->blocks[id].tree_first += cfg->blocks[cfg->blocks[id].dominator].tree_first;
}

/* Inner loops have later headers and are found first; the walk jumps over them. */
static void find_loop(struct arena *arena, struct cfg *cfg, block_id header, id_vec *open)
{
    for (block_id at = header;; at = VEC_POP(*open)) {
        while (cfg->blocks[at].loop && cfg->blocks[at].loop != header &&
               (cfg->blocks[at].loop != at || cfg->blocks[at].outer_loop))
            at = cfg->blocks[at].loop != at ? cfg->blocks[at].loop : cfg->blocks[at].outer_loop;
        struct block_shape *block = &cfg->blocks[at];
        if (block->loop != header) {
            struct id_list before = predecessors_of(cfg, at);
            for (uint32_t i = 0; i < before.count; i++)
                if (before.items[i] >= header)
                    VEC_PUSH(arena, *open, before.items[i]);
            if (at == header && !open->count)
                return;
            *(block->loop ? &block->outer_loop : &block->loop) = header;
            cfg->blocks[header].loop_last =
                MAX(cfg->blocks[header].loop_last, MAX(at, block->loop_last));
        }
        if (!open->count)
            return;
    }
}

struct cfg *cfg_build(struct arena *arena, const struct program *program)
{
    struct cfg *cfg = ARENA_NEW(arena, struct cfg);
    cfg->program = program;
    cfg->blocks = ARENA_ARRAY(arena, struct block_shape, program->blocks.count);
    find_predecessors(arena, cfg);
    id_vec open = {0};
    for (function_id id = 1; id < program->functions.count; id++) {
        struct range blocks = function_at(program, id)->blocks;
        if (!blocks.count)
            continue;
        find_dominators(cfg, blocks);
        number_dominator_tree(cfg, blocks);
        for (block_id header = range_end(blocks); header-- > blocks.first;)
            find_loop(arena, cfg, header, &open);
    }
    return cfg;
}

bool dominates(const struct cfg *cfg, block_id dominator, block_id block)
{
    return cfg->blocks[block].tree_first - cfg->blocks[dominator].tree_first <
           cfg->blocks[dominator].tree_size;
}

bool value_dominates(const struct cfg *cfg, value_id earlier, value_id later)
{
    return earlier <= later && dominates(cfg, value_at(cfg->program, earlier)->block,
                                         value_at(cfg->program, later)->block);
}

bool in_loop(const struct cfg *cfg, block_id block, block_id loop)
{
    block_id at = cfg->blocks[block].loop;
    while (at > loop)
        at = cfg->blocks[at].outer_loop;
    return loop && at == loop;
}

bool edge_dominates(const struct cfg *cfg, block_id branch, uint32_t successor, block_id block)
{
    block_id arm = successors_of(cfg->program, branch).items[successor];
    struct id_list before = predecessors_of(cfg, arm);
    uint32_t entries = 0;
    for (uint32_t i = 0; i < before.count; i++)
        entries += before.items[i] < arm;
    return arm > branch && entries == 1 && dominates(cfg, arm, block);
}

value_id plain_condition(const struct program *program, value_id condition, bool *negated)
{
    for (;;) {
        const struct value *value = value_at(program, condition);
        bool is_test = value->detail == COMPARE_EQUAL || value->detail == COMPARE_UNEQUAL;
        if (value->op != OP_COMPARE || !is_test || !is_zero(value_at(program, value->b)))
            return condition;
        *negated ^= value->detail == COMPARE_EQUAL;
        condition = value->a;
    }
}

value_id tested_load(const struct program *program, value_id id)
{
    const struct value *value = value_at(program, id);
    while ((value->op == OP_COMPARE || value->op == OP_BINARY) &&
           value_at(program, value->b)->op == OP_CONSTANT) {
        id = value->a;
        value = value_at(program, id);
    }
    return value->op == OP_LOAD ? id : 0;
}

value_id load_found_zero(const struct program *program, block_id block, uint32_t successor)
{
    if (terminator_of(program, block)->op != OP_BRANCH)
        return 0;
    bool negated = false;
    value_id id = plain_condition(program, terminator_of(program, block)->a, &negated);
    const struct value *test = value_at(program, id);
    /* A `bool` in memory is cut down to its lowest bit. */
    if (test->op == OP_BINARY && test->detail == BINARY_AND && test->flags & VALUE_BOOLEAN)
        id = test->a;
    return value_at(program, id)->op == OP_LOAD && successor == !negated ? id : 0;
}
