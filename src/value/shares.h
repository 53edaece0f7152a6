/* Arithmetic that keeps one thread's number apart from another's, beyond sums and products. */
#ifndef VALUE_SHARES_H
#define VALUE_SHARES_H
#include "value/values.h"

/* Whether a value is the lesser or greater of two others, which are put in `sides`. */
bool is_clamp(const struct values *values, value_id id, value_id sides[2]);
/* Whether a function's result grows with a parameter, as in `first_row(id)`. */
bool result_follows(const struct values *values, function_id function, uint32_t parameter);
#endif
