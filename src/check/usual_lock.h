/* The lock that most accesses to a place hold. */
#ifndef CHECK_USUAL_LOCK_H
#define CHECK_USUAL_LOCK_H
#include "check/accesses.h"

struct usual_lock {
    const char *name;        /* NULL if no access holds one */
    uint32_t holding, total; /* source lines */
};

/* Counts the lines that touch these folded extents while other threads may run. */
struct usual_lock find_usual_lock(struct checker *checker, const uint32_t *extents, size_t count);
#endif
