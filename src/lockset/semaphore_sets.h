/* System V semaphores, whose calls say what they do in memory and not by their names.
 *
 * A set is an object, and its semaphore n is byte n. */
#ifndef LOCKSET_SEMAPHORE_SETS_H
#define LOCKSET_SEMAPHORE_SETS_H
#include "lockset/lockset.h"

enum { MOST_SET_OPERATIONS = 8 };

struct set_operation {
    set_id targets;
    int amount; /* negative to wait; 0 waits for zero */
    bool may_fail;
    bool inverted; /* the semaphore is a lock that is free at 0, and `amount` has been negated */
};

/* The operations of a semop; returns how many, or 0 if they cannot be worked out. */
uint32_t set_operations(struct locksets *locksets, frame_id frame, value_id call,
                        struct set_operation operations[MOST_SET_OPERATIONS]);
/* Whether some semop takes all `count` units of a semaphore at once. */
bool is_taken_whole(struct locksets *locksets, set_id targets, int count);
/* False if a semctl does not set these semaphores. `count` is -1 if it is not known. */
bool sets_count(struct values *values, struct effect_site site, set_id targets, int64_t *count);
#endif
