/* Threads that start in a wrapper, which finds the real routine in its argument:
 *
 *     thread->run = routine;  pthread_create(&thread->id, NULL, start, thread);
 *     void *start(void *thread) { return ((struct thread *)thread)->run(thread); }
 *
 * The pointer tables may give `run` every routine of the program. The creator knows which it has
 * stored, and hands that on as the `number` of the wrapper's argument. */
#ifndef PATH_TRAMPOLINES_H
#define PATH_TRAMPOLINES_H
#include "path/paths.h"

/* The function that a create call has stored in `argument` for `wrapper` to call, or 0. */
function_id stored_routine(const struct paths *paths, const struct evaluation *creator,
                           value_id create, value_id argument, function_id wrapper);
/* The only function that this call of an instance can go to, or 0 if it is not such a call. */
function_id given_routine(const struct paths *paths, const struct evaluation *evaluation,
                          value_id call);
#endif
