/* Threads that are stopped so that another can work without their locks:
 *
 *     worker:   on request:  report();  lock(pause);  unlock(pause);
 *     stopper:  lock(pause);  ask();  wait_for_reports();  resize();  unlock(pause);
 *
 * A section with nothing in it serves only to wait for whoever holds the lock. */
#ifndef CHECK_PAUSES_H
#define CHECK_PAUSES_H
#include "check/accesses.h"

void find_pauses(struct checker *checker);
/* Whether an access holds a lock at which a thread pauses, and may have waited for that. */
bool has_paused(struct checker *checker, const struct access_class *stopper, thread_id thread);
#endif
