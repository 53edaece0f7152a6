#include "path/intervals.h"

#include "irparse/program.h"

bool may_be(struct interval interval, int64_t number)
{
    for (uint32_t i = 0; i < interval.hole_count; i++)
        if (interval.holes[i] == number)
            return false;
    return interval.low <= number && number <= interval.high;
}

/* When there is no room the hole is left out, unless it is zero, which most tests are about. */
static void add_hole(struct interval *interval, int64_t hole)
{
    if (hole <= interval->low || hole >= interval->high || hole != (int32_t)hole ||
        !may_be(*interval, hole) || (hole && interval->hole_count == MOST_HOLES))
        return;
    uint32_t at = MIN(interval->hole_count, MOST_HOLES - 1);
    interval->hole_count = at + 1;
    for (; at && interval->holes[at - 1] > hole; at--)
        interval->holes[at] = interval->holes[at - 1];
    interval->holes[at] = (int32_t)hole;
}

struct interval interval_both(struct interval a, struct interval b)
{
    struct interval result = BETWEEN(MAX(a.low, b.low), MIN(a.high, b.high));
    if (!a.hole_count && !b.hole_count)
        return result;
    while (!is_empty(result) && !(may_be(a, result.low) && may_be(b, result.low)))
        result.low++;
    while (!is_empty(result) && !(may_be(a, result.high) && may_be(b, result.high)))
        result.high--;
    for (uint32_t i = 0; i < a.hole_count; i++)
        add_hole(&result, a.holes[i]);
    for (uint32_t i = 0; i < b.hole_count; i++)
        add_hole(&result, b.holes[i]);
    return result;
}

static void add_common_hole(struct interval *result, struct interval a, struct interval b,
                            int64_t hole)
{
    if (!may_be(a, hole) && !may_be(b, hole))
        add_hole(result, hole);
}

struct interval interval_either(struct interval a, struct interval b)
{
    struct interval result = BETWEEN(MIN(a.low, b.low), MAX(a.high, b.high));
    add_common_hole(&result, a, b, 0);
    for (uint32_t i = 0; i < a.hole_count; i++)
        add_common_hole(&result, a, b, a.holes[i]);
    for (uint32_t i = 0; i < b.hole_count; i++)
        add_common_hole(&result, a, b, b.holes[i]);
    int64_t gap = MIN(a.high, b.high), gap_end = MAX(a.low, b.low);
    for (unsigned i = 0; i < MOST_HOLES && gap < gap_end; i++)
        add_common_hole(&result, a, b, ++gap);
    return result;
}

static int64_t moved(int64_t bound, int64_t by)
{
    int64_t sum;
    return bound == INT64_MIN || bound == INT64_MAX || __builtin_add_overflow(bound, by, &sum)
               ? bound
               : sum;
}

struct interval interval_shifted(struct interval interval, int64_t by)
{
    if (!by)
        return interval;
    struct interval result = BETWEEN(moved(interval.low, by), moved(interval.high, by));
    for (uint32_t i = 0; by == (int32_t)by && i < interval.hole_count; i++)
        add_hole(&result, interval.holes[i] + by);
    return result;
}

static int64_t negated(int64_t bound)
{
    return bound == INT64_MIN ? INT64_MAX : bound == INT64_MAX ? INT64_MIN : -bound;
}

struct interval interval_negated(struct interval interval)
{
    struct interval result = BETWEEN(negated(interval.high), negated(interval.low));
    for (uint32_t i = 0; i < interval.hole_count; i++)
        add_hole(&result, negated(interval.holes[i]));
    return result;
}

struct interval interval_solutions(unsigned compare, int64_t limit)
{
    unsigned outcomes = compare & COMPARE_ANY;
    struct interval result = ANY_INTERVAL;
    if (outcomes == COMPARE_UNEQUAL ||
        (compare == (COMPARE_UNSIGNED | COMPARE_GREATER) && !limit)) {
        add_hole(&result, limit);
        return result;
    }
    if (compare & COMPARE_UNSIGNED && (limit < 0 || outcomes & COMPARE_GREATER))
        return result;
    int64_t strict = !(outcomes & COMPARE_EQUAL);
    int64_t least = compare & COMPARE_UNSIGNED ? 0 : INT64_MIN;
    return BETWEEN(outcomes & COMPARE_LESS ? least : moved(limit, strict),
                   outcomes & COMPARE_GREATER ? INT64_MAX : moved(limit, -strict));
}
