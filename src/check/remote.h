/* Code that a thread reaches only by a chain of guesses.
 *
 * In a large program every thread can seem to reach everything: through a destructor that is one
 * of thirty, into an interpreter, and out through its table of commands; or through the report
 * of a failed assertion. See also callback_types.h and guarded_code.h. */
#ifndef CHECK_REMOTE_H
#define CHECK_REMOTE_H
#include "check/checks.h"

void find_remote_visits(struct checker *checker);

static inline bool is_remote(const struct checker *checker, visit_id visit)
{
    return checker->remote_visits[visit] ||
           visit_at(checker->threads, visit)->route == ROUTE_UNLIKELY;
}

static inline bool is_remote_or_failing(const struct checker *checker, visit_id visit)
{
    return checker->remote_visits[visit] || visit_at(checker->threads, visit)->route != ROUTE_USUAL;
}
#endif
