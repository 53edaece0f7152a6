/* The lock that most accesses to a place hold. */
#ifndef CHECK_USUAL_LOCK_H
#define CHECK_USUAL_LOCK_H
#include "check/accesses.h"

struct usual_lock {
    const char *name;        /* NULL if no access holds one */
    uint32_t holding, total; /* source lines */
    bool held_at_write;
};

/* A lock that only some readers hold is held for other data, and would be bad advice. */
static inline bool is_incidental(struct usual_lock lock)
{
    return lock.total > lock.holding + 1 &&
           (lock.held_at_write ? 3 * lock.holding < lock.total : 4 * lock.holding < 3 * lock.total);
}

/* A lock that the main thread holds in most of what it calls, and that no other thread takes, is
 * there for plug-ins or the like. Taking it would stop a worker, so it is never advised; nor is
 * one at which workers are paused. */
void find_standing_locks(struct checker *checker);
/* Counts the lines that touch these folded extents while other threads may run. */
struct usual_lock find_usual_lock(struct checker *checker, const uint32_t *extents, size_t count);
#endif
