/* Chains of branches, as `a && b` and `a || b` make: each link either leaves for one common block
 * or goes on to the next. What is known about `a` and `b` is lost in the common block, where the
 * paths merge. So a chain that a function spells twice gets a term of its own, which is 1 on paths
 * that pass all its links. */
#ifndef PATH_CHAINS_H
#define PATH_CHAINS_H
#include "path/paths.h"

struct chain_outcome {
    term_id chain; /* 0 if the edge does not decide a repeated chain */
    bool passed;
};

void find_repeated_chains(struct paths *paths, function_id function);
struct chain_outcome chain_outcome_of(const struct paths *paths, block_id block,
                                      uint32_t successor);
#endif
