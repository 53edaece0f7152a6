#include "suites.h"

#include "pointer/memory.h"

static uint64_t bytes_covered(const struct target *target, uint32_t size)
{
    uint64_t bytes = 0, run = (UINT64_C(1) << (target->width + size)) - 1;
    for (uint32_t step = 0; step < (target->stride ? target->span : 1);
         step += MAX(target->stride, 1))
        bytes |= run << (target->offset + step);
    return bytes;
}

static struct target random_target(uint64_t *seed)
{
    struct target target = {.object = 1, .offset = (int32_t)random_below(seed, 20)};
    if (random_below(seed, 2)) {
        target.stride = 1 + random_below(seed, 12);
        target.span = 1 + random_below(seed, 30);
        target.width = random_below(seed, 3);
    }
    return target;
}

/* With two different strides the test may see an overlap that is not there, never the reverse. */
static void overlap_agrees_with_the_bytes_covered(void **state)
{
    (void)state;
    uint64_t seed = 4;
    for (int round = 0; round < 50000; round++) {
        struct target a = random_target(&seed), b = random_target(&seed);
        uint32_t a_size = 1 + random_below(&seed, 8), b_size = 1 + random_below(&seed, 8);
        bool truth = bytes_covered(&a, a_size) & bytes_covered(&b, b_size);
        if (truth || !a.stride || !b.stride)
            assert_int_equal(targets_overlap(&a, a_size, &b, b_size), truth);
    }
}

static void members_of_array_elements_stay_apart(void **state)
{
    struct memory memory;
    memory_init(&memory, *state, program_new(*state));
    target_id array = memory_add_object(&memory, (struct object){.kind = OBJECT_HEAP, .size = 160});
    target_id element = target_index(&memory, array, 16, 0, false);
    const struct target *first = target_at(&memory, element),
                        *second = target_at(&memory, target_offset(&memory, element, 8, 0));
    assert_false(targets_overlap(first, 8, second, 8));
    assert_true(
        targets_overlap(second, 8, target_at(&memory, target_offset(&memory, array, 40, 0)), 4));
    assert_int_equal(target_offset(&memory, element, 32, 0), element);
    assert_int_equal(target_offset(&memory, array, 200, 0), 0);
}

int run_memory_tests(void)
{
    const struct CMUnitTest tests[] = {ARENA_TEST(overlap_agrees_with_the_bytes_covered),
                                       ARENA_TEST(members_of_array_elements_stay_apart)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
