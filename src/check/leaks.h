/* What the check for missing unlocks tells the checks that follow it. */
#ifndef CHECK_LEAKS_H
#define CHECK_LEAKS_H
#include "check/checks.h"

bool holds_lock(const struct checker *checker, path_node_id node, set_id targets);
/* Whether a lock is held only because a callee, already reported, failed to release it. */
bool is_leaked_by_callee(const struct checker *checker, trail_id trail);
/* Whether one path seems to leak a lock and another to release it unheld. That is how
 * `if (a) lock; ... if (b) unlock;` looks when a and b agree for reasons not seen. */
bool rests_on_correlation(const struct checker *checker, set_id targets);
#endif
