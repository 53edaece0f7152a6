/* Locals that decide whether a lock is taken or released, and stay in memory because a callee is
 * given their address:
 *
 *     bool locked;   lookup(key, &locked);   ...   if (locked) unlock(m);
 *
 * Paths keep facts about what such a flag holds. A call borrows the facts about the flags that it
 * is given, and its exits hand back new ones. A flag's address is never stored, so nothing else can
 * change it. */
#ifndef PATH_LOCAL_FLAGS_H
#define PATH_LOCAL_FLAGS_H
#include "path/facts.h"

void find_local_flags(struct paths *paths);
/* The facts once a load, store or call has run, less those that a call borrows. */
facts_id facts_past_flags(const struct reasoner *reasoner, facts_id facts, value_id value,
                          facts_id *borrowed);
/* What a block's branch has just shown about a load holds for its flag too. */
facts_id with_tested_flag(const struct reasoner *reasoner, facts_id facts, block_id block);
facts_id without_own_flags(const struct reasoner *reasoner, facts_id facts);
#endif
