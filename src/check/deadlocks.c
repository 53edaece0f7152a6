/* Deadlocks: cycles of dependencies whose threads can all be there at once.
 *
 * Only strongly connected components of the resource graph can hold a cycle, and each gives at
 * most one finding. Within one, a breadth-first search from each dependency that is on no cycle
 * yet looks for the shortest valid cycle through it, so cycles are never enumerated. */
#include <string.h>

#include "check/dependencies.h"
#include "check/sites.h"
#include "support/components.h"
#include "thread/processes.h"

enum {
    SEARCH_BUDGET = 4000000,
    FURTHER_SITES_BUDGET = 200000,
    RANK_DEADLOCK = 80,
    MOST_LISTED_NAMES = 4
};

struct cycles {
    id_vec first;  /* the dependencies of the cycle that is told */
    id_vec others; /* those of any further cycle */
    struct verdict verdict;
};

struct search {
    struct checker *checker;
    const struct dependencies *dependencies;
    id_vec *aliases, *starting_at; /* by resource: resources; dependencies */
    struct components components;  /* of the widest graph */
    bool *cyclic;                  /* by dependency, at the level being searched */
    struct cycles *found;          /* by component */
    enum level *level_of;          /* by dependency: of the best cycle through it */
    uint32_t *reached_from, *reached_in;
    uint32_t round;
    struct map told;
    int64_t budget;
    id_vec queue;
};

static const struct dependency *dependency_at(const struct search *search, uint32_t id)
{
    return &search->dependencies->list.items[id];
}

static bool may_be_same(struct search *search, uint32_t left, uint32_t right)
{
    const struct resource *a = resource_at(search->dependencies, left),
                          *b = resource_at(search->dependencies, right);
    return left == right || (a->kind == RESOURCE_LOCK && b->kind == RESOURCE_LOCK &&
                             (!a->targets || !b->targets ||
                              sets_may_alias(search->checker->memory, a->targets, b->targets)));
}

static bool are_globals(const struct checker *checker, set_id set)
{
    struct id_list targets = set_items(&checker->memory->sets, set);
    for (uint32_t i = 0; i < targets.count; i++)
        if (object_of(checker->memory, targets.items[i])->kind != OBJECT_GLOBAL)
            return false;
    return targets.count > 0;
}

static bool is_any_lock(const struct checker *checker, set_id set)
{
    const struct object *object = object_of(checker->memory, set_only(&checker->memory->sets, set));
    return object->kind == OBJECT_WORLD && (object->origin == WORLD_MERGED || !object->layout);
}

static bool is_clearly_same(struct search *search, uint32_t left, uint32_t right)
{
    struct checker *checker = search->checker;
    set_id wanted = resource_at(search->dependencies, left)->targets,
           had = resource_at(search->dependencies, right)->targets;
    return wanted && !is_any_lock(checker, wanted) && !is_any_lock(checker, had) &&
           (wanted == had || (are_globals(checker, wanted) && are_globals(checker, had)) ||
            (set_only(&checker->memory->sets, wanted) && set_only(&checker->memory->sets, had)));
}

static uint32_t resource_limit(const struct search *search)
{
    return search->dependencies->resources.entries.count + 1;
}

static void find_aliases(struct search *search, enum level lowest)
{
    struct arena *arena = search->checker->arena;
    uint32_t count = resource_limit(search);
    search->aliases = ARENA_ARRAY(arena, id_vec, count);
    for (uint32_t a = 1; a < count; a++) {
        if (lowest == LEVEL_POSSIBLE || is_clearly_same(search, a, a))
            VEC_PUSH(arena, search->aliases[a], a);
        if (concrete_lock(search->checker->locksets, resource_at(search->dependencies, a)->targets))
            continue;
        for (uint32_t b = 1; b < count; b++) {
            if (a == b || !may_be_same(search, a, b))
                continue;
            if (lowest == LEVEL_POSSIBLE || is_clearly_same(search, a, b))
                ids_add(arena, &search->aliases[a], b);
            if (lowest == LEVEL_POSSIBLE || is_clearly_same(search, b, a))
                ids_add(arena, &search->aliases[b], a);
        }
    }
}

/* Keeps only the dependencies that can lie on a cycle of level `lowest`. */
static struct components build_graph(struct search *search, enum level lowest)
{
    struct arena *arena = search->checker->arena;
    uint32_t count = resource_limit(search), dependencies = search->dependencies->list.count;
    find_aliases(search, lowest);
    /* Vertex r is "has r", and vertex count + r is "wants r". */
    id_vec *successors = ARENA_ARRAY(arena, id_vec, 2 * (size_t)count);
    for (uint32_t a = 1; a < count; a++)
        successors[count + a] = search->aliases[a];
    search->cyclic = ARENA_ARRAY(arena, bool, dependencies);
    for (uint32_t id = 0; id < dependencies; id++) {
        const struct dependency *dependency = dependency_at(search, id);
        search->cyclic[id] = lowest == LEVEL_POSSIBLE || !dependency->doubt;
        if (search->cyclic[id])
            VEC_PUSH(arena, successors[dependency->had], count + dependency->wanted);
    }
    struct components components = find_components(arena, successors, 2 * count);
    search->starting_at = ARENA_ARRAY(arena, id_vec, count);
    for (uint32_t id = 0; id < dependencies; id++) {
        const struct dependency *dependency = dependency_at(search, id);
        search->cyclic[id] &=
            components.of[dependency->had] == components.of[count + dependency->wanted];
        if (search->cyclic[id])
            VEC_PUSH(arena, search->starting_at[dependency->had], id);
    }
    return components;
}

static uint32_t component_of(const struct search *search, uint32_t id)
{
    return search->components.of[dependency_at(search, id)->had];
}

static struct verdict judge_gates(struct checker *checker, const struct dependency *a,
                                  const struct dependency *b)
{
    struct lock_list left = locks_in(checker->locksets, a->locks),
                     right = locks_in(checker->locksets, b->locks);
    struct verdict verdict = LIKELY;
    for (uint32_t i = 0; i < left.count; i++)
        for (uint32_t j = 0; j < right.count; j++) {
            const struct held_lock *x = &left.items[i], *y = &right.items[j];
            if ((x->flags | y->flags) & LOCK_MAYBE || x->flags & y->flags & LOCK_SHARED ||
                !sets_may_alias(checker->memory, x->targets, y->targets) ||
                sets_may_alias(checker->memory, x->targets, checker->signalling_semaphores))
                continue;
            if (may_span_processes(checker->threads, a->moment.thread, b->moment.thread) &&
                is_process_private(checker->threads, x->targets) &&
                !is_process_private(checker->threads, a->wanted_lock.targets))
                continue;
            if (x->targets == y->targets && concrete_lock(checker->locksets, x->targets))
                return (struct verdict){LEVEL_SAFE, REASON_COMMON_LOCK};
            if (x->targets != a->had_lock.targets && y->targets != b->had_lock.targets)
                verdict = possible(REASON_MAYBE_GATE);
        }
    return verdict;
}

/* A thread that waits for another has not been released by it, so only lifetimes can order them. */
static struct verdict judge_pair(struct search *search, const struct dependency *a,
                                 const struct dependency *b)
{
    search->budget--;
    struct verdict gates = judge_gates(search->checker, a, b);
    if (gates.level == LEVEL_SAFE)
        return gates;
    struct verdict moments = judge_moments(search->checker, a->moment, b->moment);
    bool by_waiting = !a->had_lock.depth || !b->had_lock.depth;
    if (by_waiting && (moments.reason == REASON_BARRIER || moments.reason == REASON_HAND_OFF))
        moments = LIKELY;
    return weaker(moments, gates);
}

/* Whether what `from` wants is what `to` has. */
static struct verdict judge_link(struct search *search, const struct dependency *from,
                                 const struct dependency *to)
{
    if (from->wanted_lock.flags & to->had_lock.flags & LOCK_SHARED)
        return (struct verdict){LEVEL_SAFE, REASON_NONE};
    const struct resource *resource = resource_at(search->dependencies, to->had);
    struct verdict processes =
        resource->kind == RESOURCE_THREAD_END
            ? LIKELY
            : judge_processes(search->checker, from->moment, to->moment, resource->targets);
    if (processes.level < LEVEL_LIKELY)
        return processes;
    if (to->doubt)
        return possible(to->doubt);
    return is_clearly_same(search, from->wanted, to->had) ? LIKELY : possible(REASON_VAGUE_LOCK);
}

static struct verdict judge_step(struct search *search, uint32_t last, uint32_t next,
                                 enum level lowest)
{
    struct verdict verdict =
        judge_link(search, dependency_at(search, last), dependency_at(search, next));
    for (uint32_t at = last; verdict.level >= lowest; at = search->reached_from[at]) {
        verdict = weaker(
            verdict, judge_pair(search, dependency_at(search, at), dependency_at(search, next)));
        if (search->reached_from[at] == at)
            break;
    }
    return verdict;
}

/* A cycle through one dependency alone is two threads at the same line. */
static struct verdict judge_closing(struct search *search, uint32_t start, uint32_t last)
{
    const struct dependency *first = dependency_at(search, start),
                            *closing = dependency_at(search, last);
    if (!may_be_same(search, closing->wanted, first->had))
        return (struct verdict){LEVEL_SAFE, REASON_NONE};
    struct verdict verdict = judge_link(search, closing, first);
    if (start == last)
        verdict = weaker(verdict, judge_pair(search, first, first));
    bool ranked = first->rank != 0;
    for (uint32_t at = last; at != start; at = search->reached_from[at])
        ranked &= dependency_at(search, at)->rank == first->rank;
    return ranked ? weaker(verdict, possible(REASON_ORDERED_LOCKS)) : verdict;
}

static uint64_t source_key(const struct dependency *dependency)
{
    return hash_mix(pair_key(dependency->where.value, dependency->had_lock.trail)) ^
           pair_key(dependency->had, dependency->wanted);
}

/* The same lines with the same locks, in another thread, would add nothing to the finding. */
static bool is_told(const struct search *search, uint32_t id)
{
    return map_get(&search->told, source_key(dependency_at(search, id)));
}

static void record_cycle(struct search *search, uint32_t start, uint32_t last,
                         struct verdict verdict)
{
    struct arena *arena = search->checker->arena;
    id_vec cycle = {0};
    for (uint32_t at = last; at != start; at = search->reached_from[at]) {
        verdict = weaker(verdict, judge_step(search, search->reached_from[at], at, LEVEL_POSSIBLE));
        VEC_PUSH(arena, cycle, at);
    }
    VEC_PUSH(arena, cycle, start);
    struct cycles *found = &search->found[component_of(search, start)];
    bool is_first = !found->first.count;
    if (is_first)
        found->verdict = verdict;
    while (cycle.count) {
        uint32_t id = VEC_POP(cycle);
        search->level_of[id] = MAX(search->level_of[id], verdict.level);
        map_add(arena, &search->told, source_key(dependency_at(search, id)));
        VEC_PUSH(arena, *(is_first ? &found->first : &found->others), id);
    }
}

static void extend(struct search *search, uint32_t last, enum level lowest)
{
    const id_vec *aliases = &search->aliases[dependency_at(search, last)->wanted];
    for (uint32_t i = 0; i < aliases->count; i++) {
        const id_vec *candidates = &search->starting_at[aliases->items[i]];
        for (uint32_t j = 0; j < candidates->count; j++) {
            uint32_t next = candidates->items[j];
            search->budget--;
            if (search->reached_in[next] == search->round ||
                component_of(search, next) != component_of(search, last) ||
                judge_step(search, last, next, lowest).level < lowest)
                continue;
            search->reached_in[next] = search->round;
            search->reached_from[next] = last;
            VEC_PUSH(search->checker->arena, search->queue, next);
        }
    }
}

static void search_from(struct search *search, uint32_t start, enum level lowest)
{
    search->reached_in[start] = ++search->round;
    search->reached_from[start] = start;
    search->queue.count = 0;
    VEC_PUSH(search->checker->arena, search->queue, start);
    for (uint32_t i = 0, checked = 0; i < search->queue.count && search->budget > 0; i++) {
        for (; checked < search->queue.count; checked++) {
            struct verdict verdict = judge_closing(search, start, search->queue.items[checked]);
            if (verdict.level >= lowest) {
                record_cycle(search, start, search->queue.items[checked], verdict);
                return;
            }
        }
        extend(search, search->queue.items[i], lowest);
    }
    if (search->budget <= 0 && lowest == LEVEL_POSSIBLE)
        record_cycle(search, start, start, possible(REASON_SEARCH_BUDGET));
}

/* False if a component was left undecided. Once one has its finding, searching it only adds
 * sites, so that has a small budget of its own. */
static bool search_level(struct search *search, enum level lowest)
{
    uint32_t count = search->dependencies->list.count;
    int64_t deciding = SEARCH_BUDGET + (int64_t)count * MIN(count, SEARCH_BUDGET / 1000),
            adding = FURTHER_SITES_BUDGET;
    build_graph(search, lowest);
    for (uint32_t id = 0; id < count; id++) {
        if (search->level_of[id] || !search->cyclic[id] || is_told(search, id) ||
            !dependency_at(search, id)->had_lock.depth)
            continue;
        int64_t *budget = search->found[component_of(search, id)].first.count ? &adding : &deciding;
        search->budget = *budget;
        search_from(search, id, lowest);
        *budget = search->budget;
    }
    return deciding > 0;
}

static const char *wanted_name(struct search *search, const struct dependency *dependency)
{
    struct checker *checker = search->checker;
    const struct resource *resource = resource_at(search->dependencies, dependency->wanted);
    for (thread_id id = 1;
         resource->kind == RESOURCE_THREAD_END && id < checker->threads->threads.count; id++)
        if (set_has(&checker->memory->sets, resource->targets,
                    thread_at(checker->threads, id)->handle_object))
            return is_process(checker->threads, id)
                       ? "the end of a child process"
                       : format_string(checker->arena, "the end of thread '%s'",
                                       thread_name(checker, id));
    return format_string(checker->arena, "'%s'",
                         held_lock_name(checker, dependency->where, &dependency->wanted_lock));
}

/* Adds the dependency's sites, and if `steps` is given its part of the interleaving. */
static void tell(struct search *search, struct finding *finding,
                 const struct dependency *dependency, string_vec *steps)
{
    struct checker *checker = search->checker;
    const char *wanted = wanted_name(search, dependency),
               *action = format_string(checker->arena, "waits for %s", wanted);
    struct site wants = dependency->provides_later
                            ? acquisition_site(checker, dependency->acquired,
                                               &dependency->wanted_lock, "wants", action)
                            : site_at(checker, dependency->where, "wants", action);
    wants.locks.count *= !dependency->provides_later;
    uint32_t want_index = add_site(checker, finding, wants);
    const char *who = is_process(checker->threads, dependency->moment.thread) ? wants.process
                      : same_string(wants.thread, "main")
                          ? "the main thread"
                          : format_string(checker->arena, "thread '%s'", wants.thread);
    if (dependency->had_lock.depth) {
        const char *had = held_lock_name(checker, dependency->where, &dependency->had_lock);
        struct site holds =
            acquisition_site(checker, dependency->where, &dependency->had_lock, "holds",
                             format_string(checker->arena, "takes '%s'", had));
        uint32_t hold_index = add_site(checker, finding, holds);
        if (steps) {
            VEC_PUSH(checker->arena, finding->pairs, (struct site_pair){want_index, hold_index});
            VEC_PUSH(checker->arena, finding->interleaving,
                     format_string(checker->arena, "%s takes '%s' at %s", who, had,
                                   site_text(checker, &holds)));
        }
    }
    struct location provided = user_location(checker, dependency->where);
    const char *consequence = dependency->had_lock.depth ? ""
                              : !dependency->provides_later
                                  ? ", and so never ends"
                                  : format_string(checker->arena, ", and so never gets to %s",
                                                  location_text(checker->arena, &provided));
    if (steps)
        VEC_PUSH(checker->arena, *steps,
                 format_string(checker->arena, "%s waits for %s at %s%s", who, wanted,
                               site_text(checker, &wants), consequence));
}

static int compare_strings(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

static void name_cycle(struct search *search, struct finding *finding, const id_vec *cycle)
{
    struct checker *checker = search->checker;
    string_vec names = {0};
    const struct dependency *waiting = NULL;
    for (uint32_t i = 0; i < cycle->count; i++) {
        const struct dependency *dependency = dependency_at(search, cycle->items[i]);
        if (resource_at(search->dependencies, dependency->wanted)->kind != RESOURCE_LOCK)
            waiting = dependency;
        if (dependency->had_lock.depth)
            VEC_PUSH(checker->arena, names,
                     held_lock_name(checker, dependency->where, &dependency->had_lock));
    }
    VEC_SORT(names, compare_strings);
    struct text object = {.arena = checker->arena}, listed = {.arena = checker->arena};
    for (uint32_t i = 0; i < names.count; i++) {
        text_printf(&object, "%s%s", i ? ", " : "", names.items[i]);
        if (i < MOST_LISTED_NAMES)
            text_printf(&listed, "%s'%s'",
                        !i                    ? ""
                        : i + 1 < names.count ? ", "
                                              : " and ",
                        names.items[i]);
    }
    if (names.count > MOST_LISTED_NAMES)
        text_printf(&listed, " and %u more", names.count - MOST_LISTED_NAMES);
    finding->object = text_string(&object);
    if (waiting) {
        const char *held = held_lock_name(checker, waiting->where, &waiting->had_lock);
        struct location at = user_location(checker, waiting->where);
        finding->message =
            format_string(checker->arena, "deadlock: '%s' is held while waiting for %s", held,
                          wanted_name(search, waiting));
        finding->help = format_string(checker->arena, "release '%s' before the wait at %s", held,
                                      location_text(checker->arena, &at));
    } else if (same_string(names.items[0], names.items[names.count - 1])) {
        finding->message =
            format_string(checker->arena, "deadlock between two locks '%s'", names.items[0]);
        finding->help = "take the one with the lower address or index first";
    } else {
        finding->message =
            format_string(checker->arena, "deadlock between %s", text_string(&listed));
        finding->help = format_string(checker->arena,
                                      "take the locks in one order everywhere, such as '%s' first",
                                      names.items[0]);
    }
}

static void report_cycles(struct search *search, const struct cycles *cycles)
{
    struct checker *checker = search->checker;
    struct finding finding = {.kind = KIND_DEADLOCK,
                              .level = cycles->verdict.level,
                              .reason = verdict_reason(cycles->verdict),
                              .rank = RANK_DEADLOCK};
    string_vec waits = {0};
    for (uint32_t i = 0; i < cycles->first.count; i++)
        tell(search, &finding, dependency_at(search, cycles->first.items[i]), &waits);
    if (cycles->first.count == 1) {
        VEC_PUSH(checker->arena, finding.interleaving,
                 "another thread does the same, with the lock that the first will want");
        VEC_PUSH(checker->arena, waits,
                 "the other thread waits there for the lock that the first holds");
    }
    for (uint32_t i = 0; i < waits.count; i++)
        VEC_PUSH(checker->arena, finding.interleaving, waits.items[i]);
    finding.leading_sites = finding.sites.count;
    struct map told = {0};
    for (uint32_t i = 0; i < cycles->others.count; i++) {
        const struct dependency *other = dependency_at(search, cycles->others.items[i]);
        struct occurrence holder = other->where;
        uint64_t key =
            hash_mix(
                pair_key(other->where.value, with_trail(checker, &holder, other->had_lock).trail)) ^
            node_at(checker->paths, visit_at(checker->threads, other->where.visit)->call_node)
                ->last;
        if (map_add(checker->arena, &told, key))
            tell(search, &finding, other, NULL);
    }
    name_cycle(search, &finding, &cycles->first);
    add_finding(checker, finding);
}

static void list_lock_order(struct search *search)
{
    struct checker *checker = search->checker;
    for (uint32_t id = 0; id < search->dependencies->list.count; id++) {
        const struct dependency *dependency = dependency_at(search, id);
        struct location where = user_location(checker, dependency->where);
        const char *had =
            dependency->had_lock.depth
                ? format_string(checker->arena, "'%s'",
                                held_lock_name(checker, dependency->where, &dependency->had_lock))
            : dependency->provides_later
                ? format_string(checker->arena, "'%s'",
                                lock_name(checker, subject_of(checker, dependency->where)))
                : format_string(checker->arena, "the end of thread '%s'",
                                thread_name(checker, dependency->moment.thread));
        VEC_PUSH(checker->arena, checker->report->outline.lock_order,
                 (struct lock_order_edge){had, wanted_name(search, dependency),
                                          location_text(checker->arena, &where),
                                          search->level_of[id] >= checker->options.level});
    }
}

void check_deadlocks(struct checker *checker)
{
    if (!is_wanted(checker, KIND_DEADLOCK, LEVEL_LIKELY) && !checker->options.outline)
        return;
    struct search search = {checker, .dependencies = find_dependencies(checker)};
    uint32_t count = search.dependencies->list.count;
    search.level_of = ARENA_ARRAY(checker->arena, enum level, count);
    search.reached_from = ARENA_ARRAY(checker->arena, uint32_t, count);
    search.reached_in = ARENA_ARRAY(checker->arena, uint32_t, count);
    search.components = build_graph(&search, LEVEL_POSSIBLE);
    search.found = ARENA_ARRAY(checker->arena, struct cycles, 2 * (size_t)resource_limit(&search));
    for (enum level lowest = LEVEL_LIKELY; lowest >= checker->options.level; lowest--) {
        if (!search_level(&search, lowest) && lowest == checker->options.level &&
            lowest != LEVEL_POSSIBLE) {
            checker->report->incomplete = true;
            VEC_PUSH(checker->arena, checker->report->assumptions,
                     (struct assumption){"the search for deadlocks ran out of steps; --level "
                                         "possible lists the cycles that are left",
                                         {"", "", "", 0, 0}});
        }
    }
    for (uint32_t component = 0; component < 2 * resource_limit(&search); component++)
        if (search.found[component].first.count)
            report_cycles(&search, &search.found[component]);
    if (checker->options.outline)
        list_lock_order(&search);
}
