/* An access that goes through all the objects of a global list or table, or picks one at random,
 * meets every other such access at some object. */
#ifndef CHECK_SWEEPS_H
#define CHECK_SWEEPS_H
#include "value/values.h"

/* The term of that list or table, or 0. */
term_id swept_container(const struct values *values, value_id access, value_id address);
#endif
