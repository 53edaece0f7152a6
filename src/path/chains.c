#include "path/chains.h"

enum { MOST_LINKS = 4 };

struct link {
    block_id block;
    uint32_t leaving; /* the successor that is the common block */
};

struct chain {
    struct link links[MOST_LINKS];
    uint32_t count;
    term_id term;
};

static bool add_link(struct paths *paths, struct chain *chain, block_id block, block_id common)
{
    const struct value *branch = terminator_of(paths->program, block);
    struct id_list next = successors_of(paths->program, block);
    if (branch->op != OP_BRANCH || chain->count == MOST_LINKS ||
        (next.items[0] == common) == (next.items[1] == common))
        return false;
    struct terms *terms = paths->values->terms;
    uint32_t leaving = next.items[1] == common;
    term_id longer = term_and(terms, chain->term, strict_term_of(terms, branch->a), leaving);
    if (!longer)
        return false;
    chain->links[chain->count++] = (struct link){block, leaving};
    chain->term = longer;
    return true;
}

/* The longest chain that starts with this link. */
static struct chain chain_from(struct paths *paths, struct link first)
{
    struct chain chain = {0};
    block_id common = successors_of(paths->program, first.block).items[first.leaving];
    for (block_id at = first.block; add_link(paths, &chain, at, common);) {
        at = successors_of(paths->program, at).items[!chain.links[chain.count - 1].leaving];
        if (predecessors_of(paths->values->cfg, at).count != 1)
            break;
    }
    return chain;
}

static void note_edge(struct paths *paths, block_id block, uint32_t successor, term_id chain,
                      bool passed)
{
    uint32_t *outcome = map_slot(paths->arena, &paths->chain_outcomes, pair_key(block, successor));
    *outcome = *outcome ? *outcome : chain << 1 | passed;
}

void find_repeated_chains(struct paths *paths, function_id function)
{
    struct range blocks = function_at(paths->program, function)->blocks;
    VEC(struct chain) chains = {0};
    struct map spellings = {0};
    for (block_id block = blocks.first; block < range_end(blocks); block++)
        for (uint32_t i = 0; i < 2 && terminator_of(paths->program, block)->op == OP_BRANCH; i++) {
            struct chain chain = chain_from(paths, (struct link){block, i});
            if (chain.count < 2)
                continue;
            VEC_PUSH(paths->arena, chains, chain);
            ++*map_slot(paths->arena, &spellings, chain.term);
        }
    for (uint32_t i = 0; i < chains.count; i++) {
        const struct chain *chain = &chains.items[i];
        if (map_get(&spellings, chain->term) < 2)
            continue;
        for (uint32_t j = 0; j < chain->count; j++)
            note_edge(paths, chain->links[j].block, chain->links[j].leaving, chain->term, false);
        struct link last = chain->links[chain->count - 1];
        note_edge(paths, last.block, !last.leaving, chain->term, true);
    }
}

struct chain_outcome chain_outcome_of(const struct paths *paths, block_id block, uint32_t successor)
{
    uint32_t outcome = map_get(&paths->chain_outcomes, pair_key(block, successor));
    return (struct chain_outcome){outcome >> 1, outcome & 1};
}
