/* Sets of numbers: a range with a few holes. Operations may give more numbers than the exact
 * answer, never fewer. */
#ifndef PATH_INTERVALS_H
#define PATH_INTERVALS_H
#include <stdbool.h>
#include <stdint.h>

enum { MOST_HOLES = 5 };

/* Holes lie strictly between the bounds, in rising order. Equal sets are equal bytes. */
struct interval {
    int64_t low, high;
    uint32_t hole_count;
    int32_t holes[MOST_HOLES];
};
_Static_assert(sizeof(struct interval) == 40, "intervals are interned, so they have no padding");

#define BETWEEN(least, most) ((struct interval){.low = (least), .high = (most)})
#define EXACTLY(number) BETWEEN(number, number)
#define ANY_INTERVAL BETWEEN(INT64_MIN, INT64_MAX)
#define NONZERO_INTERVAL ((struct interval){INT64_MIN, INT64_MAX, .hole_count = 1})

bool may_be(struct interval interval, int64_t number);
struct interval interval_both(struct interval a, struct interval b);
struct interval interval_either(struct interval a, struct interval b);
struct interval interval_shifted(struct interval interval, int64_t by);
struct interval interval_negated(struct interval interval);
/* The numbers x for which `x compare limit` holds; `compare` is an enum compare. */
struct interval interval_solutions(unsigned compare, int64_t limit);

static inline bool is_empty(struct interval interval)
{
    return interval.low > interval.high;
}

static inline bool is_any(struct interval interval)
{
    return interval.low == INT64_MIN && interval.high == INT64_MAX && !interval.hole_count;
}
#endif
