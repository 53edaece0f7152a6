/* Locksets across calls and loop rounds, where terms change their meaning. */
#ifndef LOCKSET_CROSSING_H
#define LOCKSET_CROSSING_H
#include "lockset/lockset.h"

/* A callee is analysed with only the locks that it may release; it inherits the others. Both sets
 * are in the callee's terms, and leave out what has LOCK_MAYBE. */
struct call_locks {
    lockset_id passed, inherited;
};

/* A bit for each group of objects; two locks that may alias have a bit in common. */
uint64_t lock_mask(const struct locksets *locksets, set_id targets);
/* `call` is 0 where the callee's parameters are not the call's arguments. */
struct call_locks locks_into_call(struct locksets *locksets, lockset_id held, value_id call,
                                  uint64_t touched);
/* The caller's locks after a callee, entered as above, leaves with `at_exit`. */
lockset_id locks_after_call(struct locksets *locksets, lockset_id held, value_id call,
                            uint64_t touched, lockset_id at_exit);
/* A function's locks in terms of its parameters and of `result`, which may be 0. */
lockset_id locks_at_exit(struct locksets *locksets, lockset_id held, value_id result);
lockset_id locks_along_edge(struct locksets *locksets, lockset_id held, block_id from, block_id to);
/* A lock named through memory loses its name when that memory is written. */
lockset_id locks_after_store(struct locksets *locksets, lockset_id held, value_id address);
/* All of both, without repeats. */
lockset_id lockset_append(struct locksets *locksets, lockset_id a, lockset_id b);
#endif
