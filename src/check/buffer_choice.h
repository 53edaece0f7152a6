/* What picks one of two buffers: the `t % 2` of `grid[t % 2][i]`, or a pointer that a loop swaps.
 */
#ifndef CHECK_BUFFER_CHOICE_H
#define CHECK_BUFFER_CHOICE_H
#include "value/values.h"

/* Its term, or 0 if the address has none. */
term_id buffer_choice(const struct values *values, value_id address);
#endif
