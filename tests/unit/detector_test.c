#include "suites.h"

#include "detect/lock_cycles.h"
#include "detect/observations.h"
#include "scene.h"

enum { READ = 0, WRITE = RECORD_WRITE };

static void give_initial_units(struct actor *actor, uint64_t count)
{
    detect(actor, &(struct event){EVENT_POST, POST_UNKNOWN, SCENE_OBJECTS, .amount = count});
}

static bool races_inside_semaphore(struct actor *actor)
{
    act_on(actor, EVENT_TAKE, 0, 1);
    bool raced = races(actor, WRITE, 0);
    act_on(actor, EVENT_POST, 0, 1);
    return raced;
}

static void only_a_semaphore_of_one_excludes(void **state)
{
    (void)state;
    for (uint64_t units = 1; units <= 2; units++) {
        struct scene scene = open_scene(DETECTOR_HB, 2);
        give_initial_units(scene.threads[0], units);
        assert_false(races_inside_semaphore(scene.threads[0]));
        assert_int_equal(races_inside_semaphore(scene.threads[1]), units == 2);
        close_scene(&scene);
    }
}

static void a_wait_follows_only_the_units_that_it_takes(void **state)
{
    (void)state;
    struct scene scene = open_scene(DETECTOR_HB, 5);
    struct actor *first = scene.threads[3], *second = scene.threads[4];
    for (unsigned i = 0; i < 3; i++) {
        races(scene.threads[i], WRITE, i);
        act_on(scene.threads[i], EVENT_POST, 0, 2);
    }
    act_on(first, EVENT_TAKE, 0, 3);
    act_on(second, EVENT_TAKE, 0, 2);
    for (unsigned i = 0; i < 3; i++) {
        assert_int_equal(races(first, READ, i), i == 2);
        assert_int_equal(races(second, READ, i), i == 0);
    }
    assert_int_equal(sync_at(SCENE_OBJECTS)->count, 1);
    close_scene(&scene);
}

static void setting_a_semaphore_drops_its_units(void **state)
{
    (void)state;
    struct scene scene = open_scene(DETECTOR_HB, 2);
    races(scene.threads[0], WRITE, 0);
    act_on(scene.threads[0], EVENT_POST, 0, 1);
    act_on(scene.threads[1], EVENT_RENEW, 0, 0);
    give_initial_units(scene.threads[1], 1);
    assert_true(races_inside_semaphore(scene.threads[1]));
    close_scene(&scene);
}

static void a_wait_for_zero_follows_those_that_took_units(void **state)
{
    (void)state;
    struct scene scene = open_scene(DETECTOR_HB, 2);
    give_initial_units(scene.threads[0], 1);
    races(scene.threads[0], WRITE, 0);
    act_on(scene.threads[0], EVENT_TAKE, 0, 1);
    races(scene.threads[0], WRITE, 1);
    act_on(scene.threads[1], EVENT_ZERO_SEEN, 0, 0);
    assert_false(races(scene.threads[1], READ, 0));
    assert_true(races(scene.threads[1], READ, 1));
    close_scene(&scene);
}

static void a_barrier_keeps_its_rounds_apart(void **state)
{
    (void)state;
    struct scene scene = open_scene(DETECTOR_HB, 2);
    struct actor *fast = scene.threads[0], *slow = scene.threads[1];
    act_on(fast, EVENT_RENEW, 0, 2);
    races(fast, WRITE, 0);
    act_on(slow, EVENT_ARRIVE, 0, 0);
    act_on(fast, EVENT_ARRIVE, 0, 0);
    act_on(fast, EVENT_DEPART, 0, 0);
    races(fast, WRITE, 1);
    act_on(fast, EVENT_ARRIVE, 0, 0);
    act_on(slow, EVENT_DEPART, 0, 0);
    assert_false(races(slow, READ, 0));
    assert_true(races(slow, READ, 1));
    close_scene(&scene);
}

static void order_survives_the_end_of_a_slots_time(void **state)
{
    (void)state;
    struct scene scene = open_scene(DETECTOR_HB, 2);
    races(scene.threads[0], WRITE, 0);
    for (unsigned i = 0; i <= LAST_TIME; i++)
        advance(scene.threads[0]);
    act_on(scene.threads[0], EVENT_RELEASE, 0, 0);
    races(scene.threads[0], WRITE, 1);
    act_on(scene.threads[1], EVENT_ACQUIRE, 0, 0);
    assert_false(races(scene.threads[1], READ, 0));
    assert_true(races(scene.threads[1], READ, 1));
    close_scene(&scene);
}

static void a_predicted_race_orders_what_came_before_it_and_no_more(void **state)
{
    (void)state;
    struct scene scene = open_scene(DETECTOR_PREDICT, 2);
    for (unsigned word = 0; word < 3; word++)
        races(scene.threads[0], WRITE, word);
    assert_true(races(scene.threads[1], READ, 1));
    assert_false(races(scene.threads[1], READ, 0));
    assert_true(races(scene.threads[1], READ, 2));
    close_scene(&scene);
}

static void a_predicted_race_hides_nothing_in_a_long_stretch(void **state)
{
    (void)state;
    struct scene scene = open_scene(DETECTOR_PREDICT, 2);
    for (unsigned word = 0; word < 200; word++)
        races(scene.threads[0], WRITE, word);
    for (unsigned word = 0; word < 200; word++)
        assert_true(races(scene.threads[1], READ, word));
    close_scene(&scene);
}

/* Gives the site of the earlier access in the latest new race, or 0. */
static uint32_t races_with(struct actor *actor, unsigned kind, uint64_t offset, uint64_t size,
                           uint32_t site)
{
    const struct observation *before = session()->observations;
    detect(actor, &(struct event){EVENT_ACCESS, kind, SCENE_MEMORY + offset, size, .site = site});
    const struct observation *race = session()->observations;
    return race == before ? 0 : chain_at(race->sites[1].stack)->site;
}

static void a_granule_has_its_spans_write_until_it_has_its_own(void **state)
{
    (void)state;
    struct scene scene = open_scene(DETECTOR_HB, 2);
    struct actor *writer = scene.threads[0], *reader = scene.threads[1];
    races_with(writer, WRITE, 8, 1, 1);
    races_with(writer, WRITE, 0, 2 * (uint64_t)SPAN, 2);
    advance(writer);
    races_with(writer, WRITE, 16, 4, 3);
    assert_int_equal(races_with(reader, READ, 8, 1, 4), 2);
    assert_int_equal(races_with(reader, READ, 16, 4, 5), 3);
    assert_int_equal(races_with(reader, READ, 20, 4, 6), 2);
    clear_shadow(SCENE_MEMORY + SPAN, GRANULE);
    assert_int_equal(races_with(reader, WRITE, SPAN, GRANULE, 7), 0);
    close_scene(&scene);
}

static void each_byte_of_a_shared_record_keeps_its_own_site(void **state)
{
    (void)state;
    struct scene scene = open_scene(DETECTOR_HB, 2);
    for (uint32_t byte = 0; byte < GRANULE; byte++)
        races_with(scene.threads[0], WRITE, byte, 1, 1 + byte);
    assert_false(load_record(&cells_at(chunk_of(SCENE_MEMORY), SCENE_MEMORY)->records[1]));
    for (uint32_t byte = 0; byte < GRANULE; byte++)
        assert_int_equal(races_with(scene.threads[1], READ, byte, 1, 20), 1 + byte);
    close_scene(&scene);
}

static void granules_with_the_same_readers_share_a_list_until_one_is_written(void **state)
{
    (void)state;
    enum { READERS = 4, GRANULES = 200, LAST = (GRANULES - 1) * GRANULE };
    struct scene scene = open_scene(DETECTOR_HB, READERS + 1);
    for (uint32_t reader = 0; reader < READERS; reader++)
        for (uint64_t i = 0; i < GRANULES; i++)
            races_with(scene.threads[reader], READ, i * GRANULE, GRANULE, 1 + reader);
    const struct cells *last = cells_at(chunk_of(SCENE_MEMORY), SCENE_MEMORY + LAST);
    assert_int_equal(load_record(&last[0].records[1]), load_record(&last[-1].records[1]));
    for (uint32_t reader = 0; reader < READERS - 1; reader++)
        join_actor(scene.threads[READERS], scene.threads[reader]);
    assert_int_equal(races_with(scene.threads[READERS], WRITE, LAST, GRANULE, 10), READERS);
    join_actor(scene.threads[0], scene.threads[1]);
    join_actor(scene.threads[0], scene.threads[READERS - 1]);
    assert_int_equal(races_with(scene.threads[0], WRITE, LAST - GRANULE, GRANULE, 11), 3);
    close_scene(&scene);
}

static bool races_under(struct actor *actor, unsigned lock, unsigned kind)
{
    act_on(actor, EVENT_LOCK, lock, 0);
    bool raced = races(actor, kind, 0);
    act_on(actor, EVENT_UNLOCK, lock, 0);
    return raced;
}

static void lockset_wants_one_lock_throughout(void **state)
{
    (void)state;
    struct scene scene = open_scene(DETECTOR_LOCKSET, 1);
    struct actor *parent = scene.threads[0];
    assert_false(races(parent, WRITE, 0));
    struct actor *child = start_actor(scene.process, parent, 0);
    assert_false(races_under(child, 0, WRITE));
    assert_false(races_under(parent, 0, WRITE));
    assert_true(races_under(child, 1, READ));
    detect(parent, &(struct event){EVENT_JOIN, .other = child});
    assert_false(races(parent, WRITE, 0));
    close_scene(&scene);
}

static void nest(struct actor *actor, unsigned outer, unsigned inner)
{
    act_on(actor, EVENT_LOCK, outer, 0);
    act_on(actor, EVENT_LOCK, inner, 0);
    act_on(actor, EVENT_UNLOCK, inner, 0);
    act_on(actor, EVENT_UNLOCK, outer, 0);
}

static void gates_and_families_rule_out_lock_cycles(void **state)
{
    enum { PLAIN, GATED, STARTED_AFTER, JOINED_BEFORE, CASES, GATE = 9 };
    (void)state;
    for (int variant = PLAIN; variant < CASES; variant++) {
        struct scene scene = open_scene(DETECTOR_PREDICT, 3);
        for (unsigned i = 0; i < 3; i++) {
            if (variant == STARTED_AFTER && i == 2)
                scene.threads[i] = start_actor(scene.process, scene.threads[0], 0);
            if (variant == JOINED_BEFORE && i == 2)
                join_actor(scene.threads[i], scene.threads[0]);
            if (variant == GATED && i)
                act_on(scene.threads[i], EVENT_LOCK, GATE, 0);
            nest(scene.threads[i], i, (i + 1) % 3);
            if (variant == GATED && i)
                act_on(scene.threads[i], EVENT_UNLOCK, GATE, 0);
        }
        observe_lock_cycles();
        assert_int_equal(session()->observations != NULL, variant == PLAIN);
        close_scene(&scene);
    }
}

int run_detector_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_semaphore_of_one_excludes),
        cmocka_unit_test(a_wait_follows_only_the_units_that_it_takes),
        cmocka_unit_test(setting_a_semaphore_drops_its_units),
        cmocka_unit_test(a_wait_for_zero_follows_those_that_took_units),
        cmocka_unit_test(a_barrier_keeps_its_rounds_apart),
        cmocka_unit_test(order_survives_the_end_of_a_slots_time),
        cmocka_unit_test(a_predicted_race_orders_what_came_before_it_and_no_more),
        cmocka_unit_test(a_predicted_race_hides_nothing_in_a_long_stretch),
        cmocka_unit_test(a_granule_has_its_spans_write_until_it_has_its_own),
        cmocka_unit_test(each_byte_of_a_shared_record_keeps_its_own_site),
        cmocka_unit_test(granules_with_the_same_readers_share_a_list_until_one_is_written),
        cmocka_unit_test(lockset_wants_one_lock_throughout),
        cmocka_unit_test(gates_and_families_rule_out_lock_cycles)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
