/* Code without a body or a model is taken to run the callbacks that it is given at once, as well as
 * later. Most of it only keeps them, so what rests on their running at once is a guess. */
#ifndef THREAD_CALLBACKS_H
#define THREAD_CALLBACKS_H
#include "thread/threads.h"

bool is_called_by_unknown_code(const struct threads *threads, visit_id id);
/* Whether a lock with these targets was held already when that code was called. */
bool is_held_into_unknown_code(const struct threads *threads, visit_id id, set_id lock);
/* Whether that code found the callback in a struct, as in a table of operations. */
bool is_called_from_unknown_table(const struct threads *threads, visit_id id);
#endif
