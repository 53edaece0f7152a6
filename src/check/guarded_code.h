/* Code under a test of a global that most threads probably never pass. */
#ifndef CHECK_GUARDED_CODE_H
#define CHECK_GUARDED_CODE_H
#include "check/checks.h"

enum audience {
    ANY_THREAD,
    /* `if (pthread_equal(pthread_self(), main_id))`; or `if (!in_parallel)`, where the flag is set
     * around the waking of the workers. */
    MAIN_THREAD_ONLY,
    /* `if (!table) table = make_table();`. The flag is written only under such a test, is never
     * cleared, and one of those writes is reached before there are threads. */
    BEFORE_THREADS_ONLY,
};

void find_guarded_code(struct checker *checker);

static inline bool is_guarded_from(const struct checker *checker, value_id value, thread_id thread)
{
    enum audience audience = checker->audiences[value_at(checker->program, value)->block];
    return audience == BEFORE_THREADS_ONLY ||
           (audience == MAIN_THREAD_ONLY &&
            thread_at(checker->threads, thread)->kind == THREAD_CREATED);
}
#endif
