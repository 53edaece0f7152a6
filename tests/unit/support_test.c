#include "suites.h"

#include "support/components.h"
#include "support/encoding.h"
#include "support/heap.h"
#include "support/idset.h"

static set_id set_from_bits(struct set_table *table, uint32_t bits)
{
    id_vec ids = {0};
    for (uint32_t id = 32; id-- > 0;)
        for (int copies = 0; bits >> id & 1 && copies < 2; copies++)
            VEC_PUSH(table->arena, ids, id);
    return set_of(table, &ids);
}

static void sets_agree_with_bit_masks(void **state)
{
    struct set_table table = {.arena = *state};
    uint64_t seed = 1;
    for (int round = 0; round < 2000; round++) {
        uint32_t a = random_below(&seed, UINT32_MAX) >> random_below(&seed, 32),
                 b = random_below(&seed, UINT32_MAX);
        uint32_t id = random_below(&seed, 32);
        set_id left = set_from_bits(&table, a), right = set_from_bits(&table, b);
        assert_int_equal(set_union(&table, left, right), set_from_bits(&table, a | b));
        assert_int_equal(set_intersect(&table, left, right), set_from_bits(&table, a & b));
        assert_int_equal(set_subtract(&table, left, right), set_from_bits(&table, a & ~b));
        assert_int_equal(set_with(&table, left, id), set_from_bits(&table, a | 1U << id));
        assert_int_equal(set_without(&table, left, id), set_from_bits(&table, a & ~(1U << id)));
        assert_int_equal(set_has(&table, left, id), a >> id & 1);
    }
}

static void maps_keep_their_entries_as_they_grow(void **state)
{
    struct map map = {0};
    for (uint32_t key = 0; key < 5000; key++)
        map_put(*state, &map, pair_key(key, 0), key + 1);
    for (uint32_t key = 0; key < 5000; key++)
        assert_int_equal(map_get(&map, pair_key(key, 0)), key + 1);
    assert_int_equal(map_get(&map, 1), 0);
    map_clear(*state, &map);
    assert_int_equal(map_get(&map, 0), 0);
}

static void heaps_pop_in_order(void **state)
{
    struct heap heap = {0};
    uint64_t seed = 2;
    for (int i = 0; i < 500; i++) {
        uint32_t number = random_below(&seed, 100);
        heap_push(*state, &heap, number, number);
    }
    for (uint32_t last = 0, left = 500; left; left--) {
        uint32_t next = heap_pop(&heap);
        assert_true(next >= last);
        last = next;
    }
    assert_int_equal(heap.count, 0);
}

static void components_agree_with_transitive_closure(void **state)
{
    enum { VERTICES = 12 };
    uint64_t seed = 3;
    for (int round = 0; round < 300; round++) {
        id_vec successors[VERTICES] = {0};
        uint32_t reaches[VERTICES] = {0};
        for (uint32_t edges = random_below(&seed, 24); edges; edges--) {
            uint32_t from = random_below(&seed, VERTICES), to = random_below(&seed, VERTICES);
            VEC_PUSH(*state, successors[from], to);
            reaches[from] |= 1U << to;
        }
        for (int via = 0; via < VERTICES; via++)
            for (int from = 0; from < VERTICES; from++)
                reaches[from] |= reaches[from] >> via & 1 ? reaches[via] : 0;
        struct components found = find_components(*state, successors, VERTICES);
        for (int a = 0; a < VERTICES; a++)
            for (int b = 0; b < VERTICES; b++) {
                bool forth = reaches[a] >> b & 1, back = reaches[b] >> a & 1;
                assert_int_equal(a == b ? found.cyclic[a] : found.of[a] == found.of[b],
                                 forth && back);
                assert_true(!forth || found.of[a] >= found.of[b]);
            }
    }
}

static const char *decoded(struct arena *arena, const char *bytes, size_t size)
{
    struct text raw = {.arena = arena};
    text_append(&raw, bytes, size);
    struct text text = decode_text(&raw);
    return text_string(&text);
}

static void encodings_become_utf8(void **state)
{
    assert_string_equal(decoded(*state, "\xef\xbb\xbfk:", 5), "k:");
    assert_string_equal(decoded(*state, "# \xe9", 3), "# \xc3\xa9");
    assert_string_equal(decoded(*state, "\xff\xfek\0\x3d\xd8\x00\xde", 8), "k\xf0\x9f\x98\x80");
    assert_string_equal(decoded(*state, "\0k\0\xe9", 4), "k\xc3\xa9");
    assert_string_equal(valid_utf8(*state, "\xc3\xa9\xc0\xaf"), "\xc3\xa9\xc3\x80\xc2\xaf");
}

int run_support_tests(void)
{
    const struct CMUnitTest tests[] = {
        ARENA_TEST(sets_agree_with_bit_masks), ARENA_TEST(maps_keep_their_entries_as_they_grow),
        ARENA_TEST(heaps_pop_in_order),        ARENA_TEST(components_agree_with_transitive_closure),
        ARENA_TEST(encodings_become_utf8),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
