#include "suites.h"

#include "cfg/cfg.h"

enum { BLOCKS = 10 };

/* Each block falls through to the next, so that numbering them in turn is a reverse post-order. */
static struct program *random_function(struct arena *arena, uint64_t *seed)
{
    struct program *program = program_new(arena);
    VEC_PUSH(arena, program->functions, (struct function){.blocks = {1, BLOCKS}});
    for (block_id id = 1; id <= BLOCKS; id++) {
        uint32_t first = program->lists.count;
        if (id < BLOCKS)
            VEC_PUSH(arena, program->lists, id + 1);
        if (random_below(seed, 2))
            VEC_PUSH(arena, program->lists, 2 + random_below(seed, BLOCKS - 1));
        VEC_PUSH(
            arena, program->blocks,
            (struct block){.successors = {first, program->lists.count - first}, .function = 1});
    }
    return program;
}

static uint32_t reached_after(const struct program *program, block_id from, uint32_t reached)
{
    struct id_list next = successors_of(program, from);
    for (uint32_t i = 0; i < next.count; i++)
        if (!(reached >> next.items[i] & 1))
            reached = reached_after(program, next.items[i], reached | 1U << next.items[i]);
    return reached;
}

static void dominators_and_loops_agree_with_reachability(void **state)
{
    uint64_t seed = 5;
    for (int round = 0; round < 500; round++) {
        const struct program *program = random_function(*state, &seed);
        const struct cfg *cfg = cfg_build(*state, program);
        for (block_id removed = 2; removed <= BLOCKS; removed++) {
            uint32_t reached = reached_after(program, 1, 1U << 1 | 1U << removed);
            for (block_id block = 1; block <= BLOCKS; block++)
                assert_int_equal(dominates(cfg, removed, block),
                                 block == removed || !(reached >> block & 1));
            assert_int_equal(cfg->blocks[removed].loop != 0,
                             reached_after(program, removed, 0) >> removed & 1);
        }
    }
}

int run_cfg_tests(void)
{
    const struct CMUnitTest tests[] = {ARENA_TEST(dominators_and_loops_agree_with_reachability)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
