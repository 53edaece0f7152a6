#include "suites.h"

#include "irparse/program.h"
#include "path/intervals.h"

enum { REACH = 12, STEPS = 8 };

/* An interval beside the exact set that it stands for, from -REACH to REACH. */
struct sample {
    struct interval interval;
    bool has[2 * REACH + 1];
};

static struct sample random_comparison(uint64_t *seed)
{
    unsigned compare = 1 + random_below(seed, COMPARE_ANY - 1);
    compare = random_below(seed, 2) ? COMPARE_UNEQUAL : compare;
    int64_t limit = (int64_t)random_below(seed, REACH + 1) - REACH / 2;
    struct sample sample = {.interval = interval_solutions(compare, limit)};
    for (int number = -REACH; number <= REACH; number++)
        sample.has[number + REACH] = compare & (number == limit  ? COMPARE_EQUAL
                                                : number < limit ? COMPARE_LESS
                                                                 : COMPARE_GREATER);
    return sample;
}

static void intervals_never_lose_a_number(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int round = 0; round < 2000; round++) {
        struct sample sample = random_comparison(&seed);
        for (int step = 0; step < STEPS; step++) {
            struct sample other = random_comparison(&seed);
            bool unite = !random_below(&seed, 4) || is_empty(sample.interval);
            sample.interval =
                (unite ? interval_either : interval_both)(sample.interval, other.interval);
            for (int number = -REACH; number <= REACH; number++) {
                bool *has = &sample.has[number + REACH];
                *has =
                    unite ? *has || other.has[number + REACH] : *has && other.has[number + REACH];
                /* One operation on two comparisons has room for its exact answer. */
                if (*has || (!step && !unite))
                    assert_int_equal(may_be(sample.interval, number), *has);
                bool may = may_be(sample.interval, number);
                assert_int_equal(may_be(interval_negated(sample.interval), -number), may);
                assert_int_equal(may_be(interval_shifted(sample.interval, 3), number + 3), may);
            }
        }
    }
}

int run_interval_tests(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(intervals_never_lose_a_number)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
