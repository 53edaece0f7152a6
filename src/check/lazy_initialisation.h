/* Lazy initialisation that the main thread runs before there is another:
 *
 *     if (!table) table = make_table();
 *
 * The flag is written only under such a test, is never cleared, and one of those writes is reached
 * while the main thread is alone. Threads then probably never take the arm. */
#ifndef CHECK_LAZY_INITIALISATION_H
#define CHECK_LAZY_INITIALISATION_H
#include "check/checks.h"

void find_lazy_initialisations(struct checker *checker);

static inline bool is_initialised_early(const struct checker *checker, value_id value)
{
    return checker->early_blocks[value_at(checker->program, value)->block];
}
#endif
