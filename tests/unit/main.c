#include "suites.h"

#include "support/map.h"

int open_arena(void **state)
{
    *state = arena_new();
    return 0;
}

int close_arena(void **state)
{
    arena_free(*state);
    return 0;
}

uint32_t random_below(uint64_t *seed, uint32_t limit)
{
    return (uint32_t)(hash_mix(hash_mix(++*seed)) >> 32) % limit;
}

int main(void)
{
    return run_support_tests() + run_memory_tests() + run_cfg_tests() + run_interval_tests() +
               run_detector_tests() + run_race_oracle_tests() !=
           0;
}
