#ifndef TESTS_SUITES_H
#define TESTS_SUITES_H
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* Each test gets a fresh arena as its state. */
int open_arena(void **state);
int close_arena(void **state);
#define ARENA_TEST(test) cmocka_unit_test_setup_teardown(test, open_arena, close_arena)

/* A seeded number below `limit`. */
uint32_t random_below(uint64_t *seed, uint32_t limit);

int run_support_tests(void);
int run_memory_tests(void);
int run_cfg_tests(void);
int run_interval_tests(void);
int run_detector_tests(void);
int run_race_oracle_tests(void);
#endif
