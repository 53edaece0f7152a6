/* What a class of paths knows about the few numbers that decide its locking.
 *
 * A fact bounds a strict term. Facts only weaken where paths merge. */
#ifndef PATH_FACTS_H
#define PATH_FACTS_H
#include "path/fact_lists.h"

#define IMPOSSIBLE UINT32_MAX /* as a facts_id: the path cannot be taken */

/* Reasons within one instance. Unless `enabled`, it records nothing. */
struct reasoner {
    struct paths *paths;
    struct evaluation evaluation;
    function_id function;
    bool enabled;
};

struct reasoner reasoner_for(struct paths *paths, instance_id instance);
struct interval interval_of(const struct reasoner *reasoner, facts_id facts, value_id value);

/* The same, but without the bounds of a sum past 1: following a counter would unroll its loop. */
struct interval settled_interval(const struct reasoner *reasoner, facts_id facts, value_id value);
/* Whether anything in the function looks at a value. */
bool is_tested(const struct reasoner *reasoner, value_id value);

/* These may give IMPOSSIBLE. */
facts_id assume_successor(const struct reasoner *reasoner, facts_id facts, block_id block,
                          uint32_t successor);
facts_id facts_after_call(const struct reasoner *reasoner, facts_id facts, value_id call,
                          facts_id at_exit);

/* A pointer that has been followed is not null. */
facts_id assume_followed(const struct reasoner *reasoner, facts_id facts, value_id address);

/* For a value that has just been made. */
facts_id facts_with(const struct reasoner *reasoner, facts_id facts, value_id value,
                    struct interval interval);
facts_id facts_along_edge(const struct reasoner *reasoner, facts_id facts, block_id from,
                          block_id to);
/* Only what concerns the parameters, the result and the flags of callers. */
facts_id facts_at_exit(const struct reasoner *reasoner, facts_id facts, value_id result);
/* From the facts of an exit. */
struct interval result_interval(struct paths *paths, facts_id at_exit);
#endif
