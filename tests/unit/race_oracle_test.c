/* Random executions, given both to a detector and to the transitive closure of its definition. */
#include "suites.h"

#include "detect/observations.h"
#include "scene.h"

enum { STEPS = 128, LOCKS = 3, SIGNALS = 2, BYTES = 5 * SPAN, ROUNDS = 600 };
enum { SIGNAL_OBJECT = LOCKS, SEMAPHORE_OBJECT = LOCKS + SIGNALS, ATOMICS = 2 };

typedef __uint128_t step_set;

struct oracle_step {
    struct event event;
    unsigned thread, other;
    unsigned held, held_alone; /* sets of locks */
    step_set before;           /* all that is ordered before it */
    step_set races;            /* earlier steps */
    step_set released;         /* by an atomic write, to those that read it */
};

struct thread {
    bool started, ended;
    unsigned held, held_alone;
    int section[LOCKS]; /* the step that took each lock */
    step_set past, fenced, unfenced;
};

struct execution {
    uint64_t *seed;
    bool predicts, has_ranges;
    bool orders_races; /* a race, once seen, counts as ordered */
    struct oracle_step steps[STEPS];
    int count;
    struct thread threads[SCENE_THREADS];
    int units[2 * STEPS], first_unit, unit_count; /* each is the step that posted it */
    struct {
        int taken, unlocked;
        unsigned lock;
    } sections[STEPS];
    int section_count;
};

static step_set only(int step)
{
    return (step_set)1 << step;
}

static step_set up_to(const struct execution *run, int step)
{
    return run->steps[step].before | only(step);
}

static bool is_access(const struct event *event)
{
    return event->kind == EVENT_ACCESS || event->kind == EVENT_ATOMIC;
}

static bool writes(const struct event *event)
{
    return is_access(event) &&
           event->flags & (event->kind == EVENT_ATOMIC ? (unsigned)ATOMIC_WRITES : RECORD_WRITE);
}

static bool touch(const struct event *a, const struct event *b)
{
    return is_access(a) && is_access(b) && a->address < b->address + b->amount &&
           b->address < a->address + a->amount;
}

static unsigned object_of(const struct event *event)
{
    return (unsigned)(event->address - SCENE_OBJECTS) / GRANULE;
}

static struct event on_object(enum event_kind kind, unsigned object, unsigned flags)
{
    return (struct event){kind, flags, .address = SCENE_OBJECTS + object * GRANULE};
}

static struct event random_access(struct execution *run)
{
    uint32_t size = 1U << random_below(run->seed, 4), offset = random_below(run->seed, 40);
    if (run->has_ranges && !random_below(run->seed, 3)) {
        size = 1 + random_below(run->seed, BYTES - 1);
        offset = random_below(run->seed, BYTES - size);
    } else if (run->has_ranges) {
        offset += SPAN;
    }
    return (struct event){EVENT_ACCESS, random_below(run->seed, 3) ? 0 : RECORD_WRITE,
                          SCENE_MEMORY + offset, .amount = size};
}

static struct event random_atomic(struct execution *run)
{
    unsigned flags = 1 + random_below(run->seed, 3);
    flags |= flags & ATOMIC_READS && random_below(run->seed, 2) ? ATOMIC_ACQUIRES : 0;
    flags |= flags & ATOMIC_WRITES && random_below(run->seed, 2) ? ATOMIC_RELEASES : 0;
    return (struct event){EVENT_ATOMIC, flags,
                          SCENE_MEMORY + 36 + 4 * random_below(run->seed, ATOMICS), .amount = 4};
}

static struct event random_locking(struct execution *run, const struct thread *thread)
{
    unsigned lock = random_below(run->seed, LOCKS);
    bool shared = !lock && random_below(run->seed, 2);
    if (thread->held >> lock & 1)
        return on_object(EVENT_UNLOCK, lock, 0);
    for (const struct thread *other = run->threads; other < run->threads + SCENE_THREADS; other++)
        if ((shared ? other->held_alone : other->held) >> lock & 1)
            return (struct event){0};
    return on_object(EVENT_LOCK, lock, shared ? LOCKED_FOR_READING : 0);
}

/* Its kind is 0 if it could not happen now. */
static struct event random_event(struct execution *run, const struct oracle_step *step)
{
    const struct thread *thread = &run->threads[step->thread], *other = &run->threads[step->other];
    uint32_t choice = random_below(run->seed, 32);
    if (choice < 8)
        return random_access(run);
    if (choice < 20)
        return random_locking(run, thread);
    if (choice < 23)
        return random_atomic(run);
    if (choice < 24)
        return (struct event){EVENT_FENCE,
                              .flags = (1 + random_below(run->seed, 3)) * ATOMIC_ACQUIRES};
    if (choice < 27)
        return on_object(random_below(run->seed, 2) ? EVENT_ACQUIRE : EVENT_RELEASE,
                         SIGNAL_OBJECT + random_below(run->seed, SIGNALS), 0);
    if (choice < 29) {
        int amount = 1 + (int)random_below(run->seed, 2);
        bool takes = run->first_unit + amount <= run->unit_count && random_below(run->seed, 2);
        struct event event = on_object(takes ? EVENT_TAKE : EVENT_POST, SEMAPHORE_OBJECT, 0);
        event.amount = (uint64_t)amount;
        return event;
    }
    bool ends = step->thread && !thread->held && !random_below(run->seed, 3);
    return (struct event){.kind = !other->started ? EVENT_START
                                  : other->ended  ? EVENT_JOIN
                                  : ends          ? EVENT_END
                                                  : 0};
}

static bool section_wrote(const struct execution *run, int section, const struct event *read)
{
    int taken = run->sections[section].taken;
    for (int i = taken; i < run->sections[section].unlocked; i++)
        if (run->steps[i].thread == run->steps[taken].thread && writes(&run->steps[i].event) &&
            touch(&run->steps[i].event, read))
            return true;
    return false;
}

static step_set order_from_locks(const struct execution *run, const struct oracle_step *step)
{
    const struct event *event = &step->event;
    bool reads = event->kind == EVENT_ATOMIC ? event->flags & ATOMIC_READS : !writes(event);
    step_set before = 0;
    for (int i = 0; i < run->section_count; i++) {
        unsigned lock = run->sections[i].lock;
        bool both_read = event->flags & run->steps[run->sections[i].taken].event.flags;
        if (run->predicts ? reads && step->held >> lock & 1 && section_wrote(run, i, event)
                          : event->kind == EVENT_LOCK && object_of(event) == lock && !both_read)
            before |= up_to(run, run->sections[i].unlocked);
    }
    return before;
}

/* What the latest write to an atomic passes on. */
static step_set released_to(const struct execution *run, const struct event *event)
{
    for (int i = run->count; i-- > 0;)
        if (run->steps[i].event.kind == EVENT_ATOMIC && writes(&run->steps[i].event) &&
            run->steps[i].event.address == event->address)
            return run->steps[i].released;
    return 0;
}

static step_set order_from_signals(struct execution *run, const struct oracle_step *step)
{
    const struct event *event = &step->event;
    step_set before = 0;
    for (int i = 0; event->kind == EVENT_ACQUIRE && i < run->count; i++)
        if (run->steps[i].event.kind == EVENT_RELEASE &&
            run->steps[i].event.address == event->address)
            before |= up_to(run, i);
    for (uint64_t i = 0; event->kind == EVENT_TAKE && i < event->amount; i++)
        before |= up_to(run, run->units[run->first_unit++]);
    if (event->kind == EVENT_JOIN)
        before |= run->threads[step->other].past;
    if (event->kind == EVENT_ATOMIC && event->flags & ATOMIC_ACQUIRES)
        before |= released_to(run, event);
    if (event->kind == EVENT_FENCE && event->flags & ATOMIC_ACQUIRES)
        before |= run->threads[step->thread].unfenced;
    return before;
}

static void find_races(const struct execution *run, struct oracle_step *step)
{
    for (int i = 0; i < run->count; i++) {
        const struct oracle_step *old = &run->steps[i];
        bool excluded = old->held & step->held_alone || old->held_alone & step->held;
        if (touch(&old->event, &step->event) && (writes(&old->event) || writes(&step->event)) &&
            (old->event.kind != EVENT_ATOMIC || step->event.kind != EVENT_ATOMIC) &&
            !(step->before & only(i)) && !(run->predicts && excluded))
            step->races |= only(i);
    }
    for (int i = 0; run->orders_races && i < run->count; i++)
        step->before |= step->races & only(i) ? up_to(run, i) : 0;
}

static void take_effect(struct execution *run, struct oracle_step *step)
{
    struct thread *thread = &run->threads[step->thread];
    const struct event *event = &step->event;
    unsigned lock = object_of(event);
    thread->past = up_to(run, run->count);
    thread->ended = event->kind == EVENT_END;
    if (event->kind == EVENT_START)
        run->threads[step->other] = (struct thread){true, .past = thread->past};
    if (event->kind == EVENT_LOCK) {
        thread->held |= 1U << lock;
        thread->held_alone |= event->flags ? 0 : 1U << lock;
        thread->section[lock] = run->count;
    }
    if (event->kind == EVENT_UNLOCK) {
        thread->held &= ~(1U << lock);
        thread->held_alone &= thread->held;
        run->sections[run->section_count].taken = thread->section[lock];
        run->sections[run->section_count].unlocked = run->count;
        run->sections[run->section_count++].lock = lock;
    }
    for (uint64_t i = 0; event->kind == EVENT_POST && i < event->amount; i++)
        run->units[run->unit_count++] = run->count;
    if (event->kind == EVENT_FENCE && event->flags & ATOMIC_RELEASES)
        thread->fenced = thread->past;
    if (event->kind == EVENT_ATOMIC) {
        step_set carried = event->flags & ATOMIC_READS ? released_to(run, event) : 0;
        thread->unfenced |= carried;
        step->released = carried | (event->flags & ATOMIC_RELEASES ? thread->past : thread->fenced);
    }
    run->count++;
}

static void generate(struct execution *run)
{
    unsigned thread = 0;
    run->threads[0].started = true;
    while (run->count < STEPS) {
        thread = random_below(run->seed, 4) ? thread : random_below(run->seed, SCENE_THREADS);
        const struct thread *state = &run->threads[thread];
        struct oracle_step *step = &run->steps[run->count];
        *step = (struct oracle_step){.thread = thread,
                                     random_below(run->seed, SCENE_THREADS),
                                     state->held,
                                     state->held_alone};
        if (!state->started || state->ended || !(step->event = random_event(run, step)).kind)
            continue;
        step->before = state->past | order_from_locks(run, step) | order_from_signals(run, step);
        find_races(run, step);
        take_effect(run, step);
    }
}

/* For each step, the earlier ones that the detector says it races with. */
static void run_detector(const struct execution *run, step_set reported[STEPS])
{
    struct scene scene = open_scene(run->predicts ? DETECTOR_PREDICT : DETECTOR_HB, 1);
    for (int i = 0; i < STEPS; i++) {
        const struct oracle_step *step = &run->steps[i];
        struct event event = step->event;
        if (event.kind == EVENT_START)
            scene.threads[step->other] = start_actor(scene.process, scene.threads[step->thread], 0);
        event.site = (uint32_t)i + 1;
        /* Far into an epoch, a thread uses common lists. */
        scene.threads[step->thread]->access_count += i % 4 ? 1000 : 0;
        event.other = scene.threads[step->other];
        detect(scene.threads[step->thread], &event);
    }
    for (const struct observation *race = session()->observations; race; race = race->next) {
        int later = (int)chain_at(race->sites[0].stack)->site - 1,
            earlier = (int)chain_at(race->sites[1].stack)->site - 1;
        assert_int_equal(race->kind, OBSERVED_RACE);
        assert_ptr_equal(race->sites[1].actor, scene.threads[run->steps[earlier].thread]);
        reported[later] |= only(earlier);
    }
    close_scene(&scene);
}

static void assert_first_races_reported(const struct execution *run, const step_set *reported)
{
    bool has_raced[BYTES] = {0};
    for (int later = 0; later < STEPS; later++)
        for (int earlier = 0; earlier < later; earlier++) {
            const struct event *a = &run->steps[later].event, *b = &run->steps[earlier].event;
            if (!(run->steps[later].races & only(earlier)))
                continue;
            for (uint64_t at = MAX(a->address, b->address);
                 at < MIN(a->address + a->amount, b->address + b->amount); at++) {
                assert_true(has_raced[at - SCENE_MEMORY] || reported[later]);
                has_raced[at - SCENE_MEMORY] = true;
            }
        }
}

/* `predict` may order less after a race than the definition does, but never more. So it must find
 * what the definition does, and nothing that would not be a race without that rule. */
static void compare(bool predicts)
{
    for (uint64_t round = 0; round < ROUNDS; round++) {
        uint64_t seed = round << 32, same_seed = seed;
        struct execution all = {&seed, predicts, .has_ranges = round % 3 == 0},
                         needed = {&same_seed, predicts, all.has_ranges, .orders_races = predicts};
        step_set reported[STEPS] = {0};
        generate(&all);
        generate(&needed);
        run_detector(&all, reported);
        for (int i = 0; i < STEPS; i++)
            assert_false(!!(reported[i] & ~all.steps[i].races));
        assert_first_races_reported(&needed, reported);
    }
}

static void hb_agrees_with_the_transitive_closure(void **state)
{
    (void)state;
    compare(false);
}

static void predict_agrees_with_its_definition(void **state)
{
    (void)state;
    compare(true);
}

int run_race_oracle_tests(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(hb_agrees_with_the_transitive_closure),
                                       cmocka_unit_test(predict_agrees_with_its_definition)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
