/* Atomicity violations that need no configuration: a value is read in one critical section and
 * written back, or tested in one and relied on, in another. An atomic read and an atomic
 * write are two such sections.
 *
 * Both steps are looked for in one function. A call to a getter or setter that locks for itself
 * counts as the access that it makes. */
#include "check/remote.h"
#include "check/sites.h"
#include "check/touches.h"

enum { RANK_ATOMICITY = 60, DEPENDENCE_DEPTH = 8 };

enum pattern { NO_PATTERN, WRITES_BACK, RELIES_ON_TEST, WAITS_ONCE, SPLITS_UPDATE };

static bool loses_update(enum pattern pattern)
{
    return pattern == WRITES_BACK || pattern == SPLITS_UPDATE;
}

struct examination {
    struct checker *checker;
    instance_id instance;
    touch_vec touches;
    struct map *reported;
    value_id next_relock; /* after the first step in hand */
};

/* The test of `read` that decides whether `later` runs, or 0. */
static block_id deciding_test(const struct checker *checker, value_id read, value_id later)
{
    const struct cfg *cfg = checker->values->cfg;
    block_id here = value_at(checker->program, later)->block;
    for (block_id block = cfg->blocks[here].dominator;
         block >= value_at(checker->program, read)->block; block = cfg->blocks[block].dominator) {
        const struct value *branch = terminator_of(checker->program, block);
        if (branch->op == OP_BRANCH &&
            depends_on(checker->program, branch->a, read, false, DEPENDENCE_DEPTH) &&
            edge_dominates(cfg, block, 0, here) != edge_dominates(cfg, block, 1, here))
            return block;
    }
    return 0;
}

/* Whether the value is read again and tested before `later`, or refreshed for it. */
static bool is_validated(const struct examination *examination, const struct touch *first,
                         const struct touch *later)
{
    const struct checker *checker = examination->checker;
    for (uint32_t i = 0; i < examination->touches.count; i++) {
        const struct touch *again = &examination->touches.items[i];
        if (again->writes || again->address != first->address || again->value == first->value ||
            again->value != again->access)
            continue;
        bool follows = again->value > first->value && again->value < later->value;
        if (follows && (deciding_test(checker, again->value, later->value) ||
                        is_tested_after(checker, again->value)))
            return true;
    }
    return later->validated;
}

/* `if (version == version_seen) value = ...` */
static bool is_checked_by_version(const struct examination *examination, const struct touch *later)
{
    const struct checker *checker = examination->checker;
    const touch_vec *touches = &examination->touches;
    for (uint32_t i = 0; i < touches->count; i++) {
        const struct touch *now = &touches->items[i];
        block_id test =
            now->yields && now->value >= examination->next_relock && now->value < later->value
                ? deciding_test(checker, now->value, later->value)
                : 0;
        for (uint32_t j = 0; test && j < touches->count; j++)
            if (touches->items[j].address == now->address &&
                touches->items[j].value < examination->next_relock &&
                depends_on(checker->program, terminator_of(checker->program, test)->a,
                           touches->items[j].value, false, DEPENDENCE_DEPTH))
                return true;
    }
    return false;
}

/* `if (!count) wait(...); count--;` */
static bool waits_once(const struct examination *examination, const struct touch *first)
{
    const struct checker *checker = examination->checker;
    value_id wait = examination->next_relock;
    return call_effect(checker->values, value_at(checker->program, wait)) ==
               EFFECT_CONDITION_WAIT &&
           deciding_test(checker, first->value, wait);
}

/* `if (busy < limit) busy++;` acts on its test at once; a later `busy--` gives the place back. */
static bool is_reserved(const struct examination *examination, const struct touch *first,
                        const struct touch *later)
{
    const struct idioms *idioms = examination->checker->paths->idioms;
    for (uint32_t i = 0; i < examination->touches.count; i++) {
        const struct touch *write = &examination->touches.items[i];
        if (write->updates && write->address == first->address && write->value > first->value &&
            write->value < later->value &&
            write_polarity(idioms, write->access) != write_polarity(idioms, later->access))
            return true;
    }
    return false;
}

/* A node that was unlinked in the first section is pushed in the second, not written back. */
static bool was_taken(const struct examination *examination, const struct touch *first)
{
    for (uint32_t i = 0; i < examination->touches.count; i++) {
        const struct touch *write = &examination->touches.items[i];
        if (write->writes && write->address == first->address && write->value > first->value &&
            write->value < examination->next_relock)
            return value_at(examination->checker->program, first->value)->flags & VALUE_POINTER;
    }
    return false;
}

static enum pattern pattern_of(const struct examination *examination, const struct touch *first,
                               const struct touch *later)
{
    const struct checker *checker = examination->checker;
    if (later->address != first->address || later->value <= first->value ||
        later->value < examination->next_relock)
        return NO_PATTERN;
    enum pattern pattern = NO_PATTERN;
    if (later->writes && !later->updates &&
        depends_on(checker->program, later->stored, first->value, true, DEPENDENCE_DEPTH))
        pattern = was_taken(examination, first) ? NO_PATTERN : WRITES_BACK;
    else if ((later->writes || later->dereferenced) &&
             deciding_test(checker, first->value, later->value) &&
             !(later->updates && is_reserved(examination, first, later)))
        pattern = RELIES_ON_TEST;
    else if (later->updates && waits_once(examination, first))
        pattern = WAITS_ONCE;
    return pattern && !is_validated(examination, first, later) &&
                   !is_checked_by_version(examination, later)
               ? pattern
               : NO_PATTERN;
}

static bool keeps_any(struct checker *checker, path_node_id node, lockset_id held)
{
    struct lock_list now = locks_in(checker->locksets, node_at(checker->paths, node)->locks),
                     then = locks_in(checker->locksets, held);
    for (uint32_t i = 0; i < now.count; i++)
        for (uint32_t j = 0; j < then.count; j++)
            if (now.items[i].targets == then.items[j].targets)
                return true;
    return false;
}

/* Whether some path gets from one step to the other through a point with none of the first
 * step's locks held, and without going back to the first step or before it. */
static bool is_separated(struct checker *checker, const struct touch *first,
                         const struct touch *later)
{
    lockset_id held = node_at(checker->paths, first->node)->locks;
    struct map seen = {0};
    id_vec open = {0};
    VEC_PUSH(checker->arena, open, 2 * first->node + !held);
    while (open.count) {
        uint32_t state = VEC_POP(open);
        for (const struct path_edge *edge = first_edge(checker->paths, state / 2); edge;
             edge = edge_at(checker->paths, edge->next)) {
            const struct path_node *next = node_at(checker->paths, edge->to);
            bool waits = edge->effect == EFFECT_CONDITION_WAIT &&
                         locks_in(checker->locksets, held).count == 1;
            bool apart = state % 2 || waits || !keeps_any(checker, edge->to, held);
            if (!edge->to || next->first <= first->value)
                continue;
            if (apart && edge->to == later->node)
                return true;
            if (map_add(checker->arena, &seen, 2 * edge->to + apart))
                VEC_PUSH(checker->arena, open, 2 * edge->to + apart);
        }
    }
    return false;
}

/* A second consumer can undo `count > 0`; a producer cannot. */
static bool can_invalidate(struct checker *checker, const struct touch *first,
                           const struct touch *later, value_id other)
{
    const struct idioms *idioms = checker->paths->idioms;
    if (!writes_memory(value_at(checker->program, other)))
        return true;
    if (!later->writes)
        return write_polarity(idioms, other) & TO_ZERO;
    const struct value *stored =
        value_at(checker->program, value_at(checker->program, later->access)->b);
    if (later->updates)
        return write_polarity(idioms, other) & write_polarity(idioms, later->access);
    /* Lazy initialisation and test-and-set break when two threads both get through. Stopping a
     * loop twice does no harm. */
    block_id test = deciding_test(checker, first->value, later->value);
    return other == later->access &&
           checker->values->cfg->blocks[test].loop !=
               value_at(checker->program, first->value)->block &&
           !is_zero(stored);
}

static bool excludes(struct checker *checker, lockset_id inherited,
                     const struct access_class *other)
{
    struct lock_list outer = locks_in(checker->locksets, inherited);
    struct guard_list guards = guards_in(checker, other->guards);
    for (uint32_t i = 0; i < outer.count; i++)
        for (uint32_t j = 0; j < guards.count; j++)
            if (sets_may_alias(checker->memory, outer.items[i].targets, guards.items[j].targets))
                return true;
    return false;
}

struct interference {
    struct verdict verdict;
    visit_id visit;
    struct class_member writer;
    target_id target;
};

static void consider_writer(struct checker *checker, enum pattern pattern,
                            const struct touch *steps[2], const struct class_entry *entry,
                            struct interference *candidate)
{
    const struct access_class *class = &entry->class;
    struct moment moment = moment_at(checker->threads, candidate->visit, steps[1]->node);
    struct verdict verdict =
        weaker(judge_moments_at(checker, moment, class->moment,
                                set_single(&checker->memory->sets, candidate->target)),
               judge_turns(checker, moment, class->moment));
    if (is_remote_or_failing(checker, candidate->visit) || class->flags & ACCESS_REMOTE)
        verdict = weaker(verdict, possible(REASON_REMOTE_CODE));
    const struct target *target = target_at(checker->memory, candidate->target);
    bool one_place = is_exact(target) && is_singleton(checker->values, target->object);
    if (!one_place && (pattern == SPLITS_UPDATE || steps[0]->own & ~(OWN_ARGUMENT | OWN_UNPROVED) ||
                       class->flags & ACCESS_BLURRED ||
                       (steps[0]->own & OWN_ARGUMENT &&
                        has_distinct_argument(checker->threads, class->moment.thread))))
        verdict = weaker(verdict, possible(REASON_MANY_OBJECTS));
    candidate->writer = entry->members.items[0];
    candidate->verdict =
        loses_update(pattern) ? verdict : weaker(verdict, possible(REASON_CANNOT_INVALIDATE));
    for (uint32_t i = 0; !loses_update(pattern) && i < entry->members.count; i++)
        if (can_invalidate(checker, steps[0], steps[1],
                           access_at(checker, entry->members.items[i].access)->value)) {
            candidate->writer = entry->members.items[i];
            candidate->verdict = verdict;
        }
}

static struct interference find_interference(const struct examination *examination,
                                             enum pattern pattern, const struct touch *steps[2])
{
    struct checker *checker = examination->checker;
    struct interference best = {0};
    struct id_list targets = set_items(&checker->memory->sets, steps[1]->targets);
    const id_vec *visits = &checker->threads->visits_of[examination->instance];
    id_vec extents = {0};
    for (uint32_t i = 0; i < targets.count; i++)
        overlapping_extents(checker, targets.items[i], 1, &extents);
    for (uint32_t i = 0; i < extents.count; i++) {
        const struct extent *extent = folded_extent(checker, extents.items[i]);
        for (uint32_t j = 0; j < extent->classes.count; j++) {
            const struct class_entry *entry = &extent->classes.items[j];
            if (entry->class.kind != ACCESS_WRITE || entry->class.alone ||
                entry->class.own & OWN_FRESH)
                continue;
            for (uint32_t k = 0; k < visits->count && best.verdict.level < LEVEL_LIKELY; k++) {
                struct interference candidate = {.visit = visits->items[k],
                                                 .target = extent->target};
                if (!moment_at(checker->threads, candidate.visit, steps[1]->node).lifetimes ||
                    excludes(checker, visit_at(checker->threads, candidate.visit)->inherited,
                             &entry->class))
                    continue;
                consider_writer(checker, pattern, steps, entry, &candidate);
                best = candidate.verdict.level > best.verdict.level ? candidate : best;
            }
        }
    }
    return best;
}

static void report(struct checker *checker, enum pattern pattern, const struct touch *steps[2],
                   struct interference found)
{
    struct arena *arena = checker->arena;
    const struct value *access = value_at(checker->program, steps[0]->access);
    const char *name = memory_name(checker, found.target, (uint32_t)access->number, access->a);
    struct finding finding = {KIND_ATOMICITY_VIOLATION, found.verdict.level, .object = name,
                              .reason = verdict_reason(found.verdict), .rank = RANK_ATOMICITY};
    const char *second =
        loses_update(pattern) ? "write of the old value" : "use that relies on the test";
    struct site later =
        touch_site(checker, found.visit, steps[1], steps[1]->writes ? "write" : "read", second);
    struct site first =
        touch_site(checker, found.visit, steps[0], "read", loses_update(pattern) ? "read" : "test");
    struct site other = site_at(checker, member_occurrence(checker, found.writer), "interferes",
                                "interfering write");
    VEC_PUSH(arena, finding.sites, later);
    VEC_PUSH(arena, finding.sites, first);
    VEC_PUSH(arena, finding.sites, other);
    VEC_PUSH(arena, finding.pairs, (struct site_pair){1, 0});
    finding.identity = later.location.function;
    static const char *const faults[] = {
        [WRITES_BACK] = "is read in one critical section and written back in another",
        [RELIES_ON_TEST] = "is tested in one critical section and relied on in another",
        [WAITS_ONCE] = "is not tested again after a wait, but is relied on",
        [SPLITS_UPDATE] = "is read and written back in two atomic steps"};
    finding.message = format_string(arena, "atomicity violation: '%s' %s", name, faults[pattern]);
    VEC_PUSH(arena, finding.interleaving,
             format_string(arena, "thread '%s' reads '%s' at %s%s", first.thread, name,
                           site_text(checker, &first),
                           pattern == SPLITS_UPDATE ? ""
                           : pattern == WAITS_ONCE  ? ", and waits"
                                                    : ", and unlocks"));
    VEC_PUSH(arena, finding.interleaving,
             format_string(arena, "%s '%s' changes it at %s",
                           same_string(first.thread, other.thread) ? "another thread" : "thread",
                           other.thread, site_text(checker, &other)));
    VEC_PUSH(
        arena, finding.interleaving,
        format_string(arena, "the first thread %s at %s",
                      loses_update(pattern) ? "overwrites that change" : "acts on the old value",
                      site_text(checker, &later)));
    finding.help =
        pattern == WAITS_ONCE ? "wait in a `while` loop, not under an `if`"
        : pattern == SPLITS_UPDATE
            ? "use one atomic update, such as atomic_fetch_add, or a compare-and-swap loop"
            : format_string(arena,
                            "hold the lock from %s to %s, or read '%s' again once it is held",
                            site_text(checker, &first), site_text(checker, &later), name);
    add_finding(checker, finding);
}

static uint64_t key_of(const struct checker *checker, const struct touch *first)
{
    return pair_key(function_of(checker->program, first->value), first->address);
}

static void report_if_disturbed(struct examination *examination, enum pattern pattern,
                                const struct touch *steps[2])
{
    struct checker *checker = examination->checker;
    uint64_t key = key_of(checker, steps[0]);
    struct interference found = find_interference(examination, pattern, steps);
    if (!is_wanted(checker, KIND_ATOMICITY_VIOLATION, found.verdict.level))
        return;
    if (found.verdict.level == LEVEL_LIKELY)
        map_add(checker->arena, examination->reported, key);
    if (found.verdict.level == LEVEL_LIKELY || map_add(checker->arena, examination->reported, ~key))
        report(checker, pattern, steps, found);
}

static void examine_pair(struct examination *examination, const struct touch *first,
                         const struct touch *later)
{
    struct checker *checker = examination->checker;
    enum pattern pattern = pattern_of(examination, first, later);
    if (!pattern)
        return;
    if (map_get(examination->reported, key_of(checker, first)) ||
        !is_separated(checker, first, later))
        return;
    const struct touch *steps[] = {first, later};
    report_if_disturbed(examination, pattern, steps);
}

/* The values at which an instance enters a critical section, itself or in a callee; sorted. */
static id_vec list_acquisitions(struct checker *checker, instance_id id)
{
    struct paths *paths = checker->paths;
    const id_vec *nodes = &instance_at(paths, id)->nodes;
    id_vec values = {0};
    for (uint32_t i = 0; i < nodes->count; i++) {
        const struct path_edge *edge = first_edge(paths, nodes->items[i]);
        if (edge &&
            (edge->outcome == LOCK_ACQUIRED || edge->effect == EFFECT_CONDITION_WAIT ||
             (edge->kind == EDGE_ENTER &&
              paths->summaries[instance_at(paths, edge->callee)->evaluation.frame].touched_locks)))
            VEC_PUSH(checker->arena, values, node_at(paths, nodes->items[i])->last);
    }
    ids_sort_unique(&values);
    return values;
}

static void examine_instance(struct examination *examination)
{
    id_vec acquisitions = list_acquisitions(examination->checker, examination->instance);
    struct map seen = {0};
    for (uint32_t i = 0; i < examination->touches.count; i++) {
        const struct touch *first = &examination->touches.items[i];
        uint32_t next = 0;
        while (next < acquisitions.count && acquisitions.items[next] <= first->value)
            next++;
        if (!first->yields || next == acquisitions.count ||
            !map_add(examination->checker->arena, &seen, pair_key(first->value, first->address)))
            continue;
        examination->next_relock = acquisitions.items[next];
        for (uint32_t j = 0; j < examination->touches.count; j++)
            examine_pair(examination, first, &examination->touches.items[j]);
    }
}

/* `count = count + 1` on an atomic, with no lock held. */
static void examine_atomic_store(struct checker *checker, const struct access *access,
                                 struct map *reported)
{
    const struct program *program = checker->program;
    const struct path_node *node = node_at(checker->paths, access->node);
    const struct value *store = value_at(program, access->value);
    if (store->op != OP_STORE || node->locks || value_at(program, store->b)->op != OP_BINARY)
        return;
    struct terms *terms = checker->values->terms;
    struct touch later = {
        access->value,
        access->value,
        access->node,
        term_of(terms, store->a),
        datum_of(&instance_at(checker->paths, node->instance)->evaluation, store->a).targets,
        store->b,
        access->own,
        .writes = true};
    struct touch first = later;
    first.value = first.access = value_at(program, store->b)->a;
    const struct value *load = value_at(program, first.value);
    if (load->op == OP_LOAD && term_of(terms, load->a) == later.address &&
        !map_get(reported, key_of(checker, &first)))
        report_if_disturbed(&(struct examination){checker, node->instance, .reported = reported},
                            SPLITS_UPDATE, (const struct touch *[]){&first, &later});
}

void check_atomicity(struct checker *checker)
{
    if (!is_wanted(checker, KIND_ATOMICITY_VIOLATION, LEVEL_LIKELY))
        return;
    struct map reported = {0};
    struct touch_index *index = touch_index_new(checker);
    for (instance_id id = 1; id < checker->paths->instances.count; id++) {
        struct examination examination = {checker, id, .reported = &reported};
        if (checker->threads->visits_of[id].count)
            examination.touches = *locked_touches(index, id);
        if (examination.touches.count > 1)
            examine_instance(&examination);
    }
    for (uint32_t id = 1; id < checker->accesses->accesses.count; id++)
        if (access_at(checker, id)->flags & ACCESS_ATOMIC)
            examine_atomic_store(checker, access_at(checker, id), &reported);
}
