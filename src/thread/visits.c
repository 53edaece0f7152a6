/* Follows each thread down from its routine, breadth first, so that stacks in reports are short. */
#include "support/heap.h"
#include "thread/callbacks.h"
#include "thread/concurrency.h"
#include "thread/passes.h"
#include "thread/processes.h"

/* Per instance and thread. Past these, entry states are merged. */
enum { MOST_LOCK_CONTEXTS = 32, FEWEST_LOCK_CONTEXTS = 6, MOST_MOMENTS = 3 };
/* Past this many visits in all, they are merged at once; and past MANY_VISITS, so are lock
 * contexts. */
enum { BASE_VISITS = 2000, VISITS_PER_INSTANCE = 2, MANY_VISITS = 60000 };

struct family {
    uint32_t count;
    visit_id merged;
};

struct search {
    struct threads *threads;
    visit_id followed;   /* the last that has been followed once */
    struct heap changed; /* since they were followed; by instance */
    id_vec crashing;     /* visits whose crash reports are followed after all else */
    id_vec *steps;       /* by instance: the nodes that end in a call or an effect */
    VEC(struct family) families;
    struct map seen, family_of, signallers, inheritances;
};

struct moment moment_at(struct threads *threads, visit_id id, path_node_id node)
{
    const struct visit *visit = visit_at(threads, id);
    uint32_t index = node_at(threads->paths, node)->index;
    const signals_id *signals = threads->signals_of[visit->instance];
    return (struct moment){
        visit->entry.thread, visit->lifetimes ? visit->lifetimes[index] : visit->entry.lifetimes,
        signals && signals[index]
            ? signals_so_far(threads,
                             signals_compose(threads, visit->entry.signals, signals[index]))
            : visit->entry.signals};
}

struct moment moments_merge(struct threads *threads, struct moment a, struct moment b)
{
    return (struct moment){b.thread, lifetimes_merge(threads, a.lifetimes, b.lifetimes),
                           signals_merge(threads, a.signals, b.signals)};
}

lockset_id locks_held(struct threads *threads, visit_id visit, path_node_id node)
{
    return lockset_append(threads->paths->locksets, visit_at(threads, visit)->inherited,
                          node_at(threads->paths, node)->locks);
}

/* Valid until the next call. */
static struct family *family_of(struct search *search, const uint32_t *words, size_t count)
{
    struct arena *arena = search->threads->arena;
    uint32_t *index = map_slot(arena, &search->family_of, hash_words(words, count * sizeof *words));
    if (!*index)
        *index = VEC_PUSH(arena, search->families, (struct family){0}) + 1;
    return &search->families.items[*index - 1];
}

static void note_doubtful_locks(struct threads *threads, instance_id instance, lockset_id set)
{
    struct lock_list locks = locks_in(threads->paths->locksets, set);
    for (uint32_t i = 0; i < locks.count; i++)
        if (locks.items[i].flags & LOCK_MAYBE)
            threads->doubtful_locks[instance] =
                set_with(&threads->sets, threads->doubtful_locks[instance], locks.items[i].targets);
}

static void schedule(struct search *search, visit_id id)
{
    struct threads *threads = search->threads;
    struct visit *visit = &threads->visits.items[id];
    visit->lifetimes = instance_lifetimes(threads, visit->instance, visit->entry.thread,
                                          visit->context, visit->entry.lifetimes);
    if (!visit->lifetimes && instance_traits(threads->paths, visit->instance) & FRAME_CREATES)
        visit->context = UNTRACKED;
    if (!visit->scheduled && id <= search->followed)
        heap_push(threads->arena, &search->changed, visit->instance, id);
    visit->scheduled = true;
}

static visit_id new_visit(struct search *search, struct visit visit)
{
    struct threads *threads = search->threads;
    instance_signals(threads, visit.instance, !visit.caller);
    visit_id id = VEC_PUSH(threads->arena, threads->visits, visit);
    VEC_PUSH(threads->arena, threads->visits_of[visit.instance], id);
    schedule(search, id);
    return id;
}

/* A family's last visit takes in all that come after it. */
static void merge_into(struct search *search, struct family *family, struct visit visit)
{
    struct threads *threads = search->threads;
    if (!family->merged) {
        family->merged = new_visit(search, visit);
        return;
    }
    struct visit *merged = &threads->visits.items[family->merged];
    struct moment entry = moments_merge(threads, merged->entry, visit.entry);
    lockset_id locks = lockset_merge(threads->paths->locksets, merged->inherited, visit.inherited);
    note_doubtful_locks(threads, visit.instance, locks);
    bool lost_locks = visit.merged_locks ||
                      !same_certain_locks(threads->paths->locksets, locks, merged->inherited) ||
                      !same_certain_locks(threads->paths->locksets, locks, visit.inherited);
    if (entry.lifetimes == merged->entry.lifetimes && entry.signals == merged->entry.signals &&
        same_certain_locks(threads->paths->locksets, locks, merged->inherited) &&
        lost_locks <= merged->merged_locks)
        return;
    merged->entry = entry;
    merged->inherited = locks;
    merged->merged_locks |= lost_locks;
    schedule(search, family->merged);
}

/* The search is breadth first, so the code that loses its contexts is the deepest. */
static uint32_t scarce_lock_contexts(uint32_t visits)
{
    return visits < MANY_VISITS ? FEWEST_LOCK_CONTEXTS : visits < 2 * MANY_VISITS;
}

/* Moments with no thread running are never merged with the rest: start-up and shut-down code
 * shares most of its callees with the threads. */
static void add_visit(struct search *search, struct visit visit)
{
    struct threads *threads = search->threads;
    const struct lifetimes *lifetimes = lifetimes_at(threads, visit.entry.lifetimes);
    const uint32_t words[] = {visit.instance,
                              visit.entry.thread,
                              visit.context,
                              visit.anchor,
                              !lifetimes->live + !lifetimes->started,
                              !visit.caller + 2U * visit.route,
                              visit.inherited,
                              visit.entry.lifetimes,
                              visit.entry.signals};
    enum { WITHOUT_LOCKS = 6, WITHOUT_MOMENT = 7 };
    if (!map_add(threads->arena, &search->seen, hash_words(words, sizeof words)))
        return;
    uint32_t allowance = BASE_VISITS + threads->paths->instances.count * VISITS_PER_INSTANCE;
    bool scarce = threads->visits.count > allowance;
    uint32_t contexts = scarce ? scarce_lock_contexts(threads->visits.count) : MOST_LOCK_CONTEXTS;
    struct family *family = family_of(search, words, WITHOUT_MOMENT);
    if (!family->count) {
        struct family *any_locks = family_of(search, words, WITHOUT_LOCKS);
        if (any_locks->count++ >= contexts) {
            merge_into(search, any_locks, visit);
            return;
        }
        family = family_of(search, words, WITHOUT_MOMENT);
    }
    bool starts_threads = instance_traits(threads->paths, visit.instance) & FRAME_CREATES;
    if (family->count++ < (scarce ? 0U : MOST_MOMENTS) + (starts_threads ? MOST_MOMENTS : 0U))
        new_visit(search, visit);
    else
        merge_into(search, family, visit);
}

/* Returns the moment at which it ends. */
static struct moment add_root_visit(struct search *search, struct visit visit)
{
    struct threads *threads = search->threads;
    instance_id routine = visit.instance;
    struct moment entry = visit.entry;
    add_visit(search, visit);
    const lifetimes_id *lifetimes =
        instance_lifetimes(threads, routine, entry.thread, 0, entry.lifetimes);
    const id_vec *exits = &instance_at(threads->paths, routine)->exits;
    lifetimes_id at_exit = lifetimes ? 0 : entry.lifetimes;
    for (uint32_t i = 0; lifetimes && i < exits->count; i++)
        at_exit = lifetimes_merge(threads, at_exit,
                                  lifetimes[node_at(threads->paths, exits->items[i])->index]);
    thread_at(threads, entry.thread)->at_exit =
        lifetimes_merge(threads, thread_at(threads, entry.thread)->at_exit, at_exit);
    entry.lifetimes = at_exit ? at_exit : entry.lifetimes;
    return entry;
}

static struct moment add_root(struct search *search, instance_id routine, struct moment entry)
{
    return add_root_visit(search, (struct visit){.instance = routine, .entry = entry});
}

/* A child runs the rest of the function that forks, and then of each caller that it returns to. */
static void add_child_roots(struct search *search, visit_id id, instance_id rest,
                            struct moment moment)
{
    struct threads *threads = search->threads;
    while (rest) {
        lockset_id inherited = locks_after_fork(threads->paths, visit_at(threads, id)->inherited);
        id = visit_at(threads, id)->resumes ? visit_at(threads, id)->resumes : id;
        moment = add_root_visit(
            search, (struct visit){rest, moment, .inherited = inherited, .resumes = id});
        const struct visit *visit = visit_at(threads, id);
        rest = visit->caller && child_goes_on(threads->paths, rest)
                   ? map_get(&threads->paths->continuations,
                             pair_key(visit->call_node, visit->instance))
                   : 0;
        id = visit->caller;
    }
}

static struct moment first_moment(struct threads *threads, thread_id thread)
{
    return (struct moment){thread, no_lifetimes(threads), no_signals(threads)};
}

/* Such code is remote whichever way it was reached, so one copy serves for all routes. */
static bool is_deep_in_tangle(const struct threads *threads, const struct visit *visit)
{
    if (!visit->route && !thread_at(threads, visit->entry.thread)->creation)
        return false;
    for (int step = 1; instance_traits(threads->paths, visit->instance) & FRAME_TANGLED; step++) {
        if (step == REMOTE_STEPS || !visit->caller)
            return step == REMOTE_STEPS;
        visit = visit_at(threads, visit->caller);
    }
    return false;
}

static enum route route_from(struct threads *threads, const struct visit *caller, path_node_id id,
                             struct moment moment)
{
    const struct path_node *node = node_at(threads->paths, id);
    if (caller->route == ROUTE_UNLIKELY || node->unlikely || is_deep_in_tangle(threads, caller))
        return ROUTE_UNLIKELY;
    if (caller->route)
        return caller->route;
    return !is_before_threads(threads, moment) && is_fatal_error(threads->paths->idioms, node->last)
               ? ROUTE_FAILING
               : ROUTE_USUAL;
}

static void follow_call(struct search *search, visit_id id, path_node_id node,
                        const struct path_edge *edge, struct moment moment)
{
    struct threads *threads = search->threads;
    struct locksets *locksets = threads->paths->locksets;
    struct visit caller = *visit_at(threads, id);
    lockset_id inherited = edge->inherited;
    if (caller.inherited) {
        uint32_t *known =
            map_slot(threads->arena, &search->inheritances,
                     pair_key((uint32_t)(edge - threads->paths->edges.items), caller.inherited));
        value_id call = edge->role == CALL_DIRECT ? node_at(threads->paths, node)->last : 0;
        if (!*known)
            *known = lockset_append(locksets,
                                    locks_into_call(locksets, caller.inherited, call, 0).inherited,
                                    inherited) +
                     1;
        inherited = *known - 1;
    }
    note_doubtful_locks(threads, edge->callee, node_at(threads->paths, node)->locks);
    const struct function *callee =
        function_at(threads->program, instance_function(threads->paths, edge->callee));
    value_id anchor = node_at(threads->paths, node)->last;
    if (!place_at(threads->program, callee->place)->in_library)
        anchor = 0;
    else if (place_at(threads->program,
                      user_place(threads->program, value_at(threads->program, anchor)->place))
                 ->in_library)
        anchor = caller.anchor;
    moment.lifetimes = lifetimes_into_call(threads, moment.lifetimes, node, edge->callee);
    add_visit(search, (struct visit){.instance = edge->callee,
                                     .entry = moment,
                                     .anchor = anchor,
                                     .inherited = inherited,
                                     .context = callee_context(threads, moment.thread,
                                                               caller.context, node, edge->callee),
                                     .caller = id,
                                     .call_node = node,
                                     .route = (uint8_t)route_from(threads, &caller, node, moment),
                                     .merged_locks = caller.merged_locks});
}

static void follow_spawn(struct search *search, visit_id visit, path_node_id node,
                         const struct path_edge *edge, struct moment moment)
{
    struct threads *threads = search->threads;
    thread_id id =
        spawned_thread(threads, moment.thread, visit_at(threads, visit)->context, node, edge);
    struct thread *thread = thread_at(threads, id);
    const struct lifetimes *before = lifetimes_at(threads, moment.lifetimes);
    set_id locks = concrete_locks(threads, locks_held(threads, visit, node));
    if (thread->kind == THREAD_CREATED) {
        thread->many |= set_has(&threads->sets, before->live, id);
        thread->many_unproved |= set_has(&threads->sets, before->unproved, id);
        thread->restarted |= set_has(&threads->sets, before->started, id);
    }
    if (!thread->creator) {
        thread->creator = visit;
        thread->creator_node = node;
        thread->at_creation = thread->parent ? moment : (struct moment){0};
        thread->creation_locks = locks;
        thread->start_is_guessed = is_called_from_unknown_table(threads, visit);
    } else if (thread->parent == moment.thread) {
        thread->at_creation = moments_merge(threads, thread->at_creation, moment);
    }
    thread->creation_locks =
        set_intersect(&threads->values->memory->sets, thread->creation_locks, locks);
    if (is_process(threads, id))
        add_child_roots(search, visit, edge->callee, first_moment(threads, id));
    else
        add_root(search, edge->callee, first_moment(threads, id));
}

static void note_effect(struct search *search, visit_id visit, struct moment moment,
                        path_node_id node, const struct path_edge *edge)
{
    struct threads *threads = search->threads;
    thread_id id = moment.thread;
    bool is_early = is_before_threads(threads, moment);
    struct thread *thread = thread_at(threads, id);
    token_id tokens[2];
    value_id value = node_at(threads->paths, node)->last;
    for (uint32_t i = signalled_by(threads, node, edge, tokens); i-- > 0;)
        if (map_add(threads->arena, &search->signallers,
                    hash_mix(pair_key(tokens[i], 2 * id + is_early)) ^ value))
            VEC_PUSH(threads->arena, threads->signallers,
                     (struct signaller){tokens[i], id, value, visit, .is_early = is_early});
    if (edge->effect == EFFECT_BARRIER_WAIT ||
        (edge->effect == EFFECT_CONDITION_WAIT &&
         map_get(&threads->paths->idioms->barrier_functions, function_of(threads->program, value))))
        thread->barriers = set_union(&threads->values->memory->sets, thread->barriers,
                                     only_lock(threads->paths, edge->subject)->targets);
    thread->has_cleanup |= edge->effect == EFFECT_PUSH_CLEANUP;
    thread->cancels |= edge->effect == EFFECT_CANCEL_THREAD;
    thread->masks_signals |= edge->effect == EFFECT_MASK_SIGNALS;
}

static id_vec *list_steps(const struct threads *threads)
{
    const struct paths *paths = threads->paths;
    id_vec *steps = ARENA_ARRAY(threads->arena, id_vec, paths->instances.count);
    for (instance_id id = 1; id < paths->instances.count; id++) {
        const id_vec *nodes = &instance_at(paths, id)->nodes;
        for (uint32_t i = 0; i < nodes->count; i++)
            if (value_at(threads->program, node_at(paths, nodes->items[i])->last)->op <= OP_CALL)
                VEC_PUSH(threads->arena, steps[id], nodes->items[i]);
    }
    return steps;
}

/* The main thread's last call may be its real work, so it is not taken for a report. */
static bool defers_crash(struct search *search, visit_id id, path_node_id node,
                         const struct path_edge *edge)
{
    struct threads *threads = search->threads;
    struct paths *paths = threads->paths;
    if (threads->first_crash_visit ||
        !thread_at(threads, visit_at(threads, id)->entry.thread)->creation ||
        !is_crash_report(paths, node_at(paths, node)->last,
                         instance_at(paths, edge->callee)->evaluation.frame))
        return false;
    if (!search->crashing.count || search->crashing.items[search->crashing.count - 1] != id)
        VEC_PUSH(threads->arena, search->crashing, id);
    return true;
}

static void follow(struct search *search, visit_id visit)
{
    struct threads *threads = search->threads;
    struct paths *paths = threads->paths;
    const id_vec *nodes = &search->steps[visit_at(threads, visit)->instance];
    for (uint32_t i = 0; i < nodes->count; i++) {
        path_node_id node = nodes->items[i];
        struct moment moment = moment_at(threads, visit, node);
        /* A child's own children outlive it. */
        struct thread *thread = thread_at(threads, moment.thread);
        if (is_process(threads, moment.thread) && !first_edge(paths, node))
            thread->at_exit = lifetimes_merge(threads, thread->at_exit, moment.lifetimes);
        for (const struct path_edge *edge = first_edge(paths, node); edge && moment.lifetimes;
             edge = edge_at(paths, edge->next))
            if (edge->kind == EDGE_SPAWN)
                follow_spawn(search, visit, node, edge, moment);
            else if (edge->kind != EDGE_ENTER && edge->kind != EDGE_RETURN)
                note_effect(search, visit, moment, node, edge);
            else if (edge->kind == EDGE_ENTER && !defers_crash(search, visit, node, edge))
                follow_call(search, visit, node, edge, moment);
    }
}

/* Changes wait for all new visits, and then go from callers to callees, so few are repeated. */
static void follow_queue(struct search *search)
{
    struct threads *threads = search->threads;
    while (search->followed + 1 < threads->visits.count || search->changed.count) {
        visit_id id = search->followed + 1 < threads->visits.count ? ++search->followed
                                                                   : heap_pop(&search->changed);
        threads->visits.items[id].scheduled = false;
        follow(search, id);
    }
}

/* Crash reports come last, so that a stack passes through one only if nothing else leads there. */
static void follow_all(struct search *search)
{
    follow_queue(search);
    search->threads->first_crash_visit = search->threads->visits.count;
    ids_sort_unique(&search->crashing);
    for (uint32_t i = 0; i < search->crashing.count; i++)
        follow(search, search->crashing.items[i]);
    follow_queue(search);
}

static thread_id add_thread(struct threads *threads, enum thread_kind kind)
{
    return VEC_PUSH(threads->arena, threads->threads,
                    (struct thread){.kind = kind, .many = kind == THREAD_CALLER});
}

/* An entry that joins threads finds them as the other entries left them. */
static void add_library_roots(struct search *search)
{
    struct threads *threads = search->threads;
    const id_vec *entries = &threads->paths->entry_roots;
    struct moment caller = first_moment(threads, add_thread(threads, THREAD_CALLER));
    struct moment lifecycle = first_moment(threads, add_thread(threads, THREAD_LIFECYCLE));
    const bool *expects_lock = find_entries_that_expect_locks(threads);
    thread_id insider = 0;
    id_vec finishers = {0};
    for (uint32_t i = 0; i < entries->count; i++) {
        const struct frame_summary *summary =
            &threads->paths
                 ->summaries[instance_at(threads->paths, entries->items[i])->evaluation.frame];
        if (expects_lock[i] && !insider)
            insider = add_thread(threads, THREAD_INSIDER);
        if (!is_lifecycle_entry(threads, entries->items[i]))
            add_root(search, entries->items[i],
                     expects_lock[i] ? first_moment(threads, insider) : caller);
        else if (summary->joined && !(summary->traits & FRAME_CREATES))
            VEC_PUSH(threads->arena, finishers, entries->items[i]);
        else
            add_root(search, entries->items[i], lifecycle);
    }
    lifecycle.lifetimes = lifetimes_merge(threads, lifecycle.lifetimes,
                                          thread_at(threads, lifecycle.thread)->at_exit);
    for (uint32_t i = 0; i < finishers.count; i++)
        add_root(search, finishers.items[i], lifecycle);
}

static set_id locks_at_creations(struct threads *threads)
{
    struct paths *paths = threads->paths;
    set_id locks = 0;
    for (path_node_id node = 1; node < paths->nodes.count; node++)
        for (const struct path_edge *edge = node_at(paths, node)->locks ? first_edge(paths, node)
                                                                        : NULL;
             edge; edge = edge_at(paths, edge->next))
            if ((edge->kind == EDGE_SPAWN && edge->role == CALL_THREAD) ||
                (edge->kind == EDGE_ENTER && instance_traits(paths, edge->callee) & FRAME_CREATES))
                locks = set_union(&threads->values->memory->sets, locks,
                                  concrete_locks(threads, node_at(paths, node)->locks));
    return locks;
}

static void narrow_covers(struct threads *threads, visit_id visit, const id_vec *covered)
{
    struct paths *paths = threads->paths;
    struct set_table *sets = &threads->values->memory->sets;
    const id_vec *nodes = &instance_at(paths, visit_at(threads, visit)->instance)->nodes;
    for (uint32_t i = 0; i < nodes->count; i++) {
        struct moment moment = moment_at(threads, visit, nodes->items[i]);
        const struct lifetimes *lifetimes = lifetimes_at(threads, moment.lifetimes);
        const struct path_edge *edge = first_edge(paths, nodes->items[i]);
        for (uint32_t j = 0; j < covered->count; j++) {
            struct thread *child = thread_at(threads, covered->items[j]);
            if (!child->covering_locks ||
                !set_has(&threads->sets, lifetimes->live, covered->items[j]))
                continue;
            set_id held = concrete_locks(threads, locks_held(threads, visit, nodes->items[i]));
            if (edge && edge->effect == EFFECT_CONDITION_WAIT)
                held = set_subtract(sets, held, only_lock(paths, edge->matched)->targets);
            child->covering_locks = set_intersect(sets, child->covering_locks, held);
        }
    }
}

static void find_covering_locks(struct threads *threads)
{
    id_vec *covered = ARENA_ARRAY(threads->arena, id_vec, threads->threads.count);
    for (thread_id id = 1; id < threads->threads.count; id++) {
        struct thread *thread = thread_at(threads, id);
        thread->covering_locks = thread->parent ? thread->creation_locks : 0;
        if (thread->covering_locks)
            VEC_PUSH(threads->arena, covered[thread->parent], id);
    }
    for (visit_id visit = 1; visit < threads->visits.count; visit++)
        if (covered[visit_at(threads, visit)->entry.thread].count)
            narrow_covers(threads, visit, &covered[visit_at(threads, visit)->entry.thread]);
}

struct threads *find_threads(struct paths *paths)
{
    struct arena *arena = paths->arena;
    struct threads *threads = ARENA_NEW(arena, struct threads);
    *threads = (struct threads){
        .arena = arena,
        .program = paths->program,
        .values = paths->values,
        .paths = paths,
        .visits_of = ARENA_ARRAY(arena, id_vec, paths->instances.count),
        .doubtful_locks = ARENA_ARRAY(arena, set_id, paths->instances.count),
        .sets = {.arena = arena},
        .signals_of = ARENA_ARRAY(arena, signals_id *, paths->instances.count),
    };
    VEC_EXTEND(arena, threads->threads, 1);
    VEC_EXTEND(arena, threads->visits, 1);
    threads->lifetime_analysis = lifetime_analysis_new(threads);
    threads->creation_locks = locks_at_creations(threads);

    struct search search = {.threads = threads, .steps = list_steps(threads)};
    struct moment main = first_moment(threads, add_thread(threads, THREAD_MAIN));
    for (uint32_t i = 0; i < paths->main_roots.count; i++)
        main = add_root(&search, paths->main_roots.items[i], main);
    if (paths->entry_roots.count)
        add_library_roots(&search);
    follow_all(&search);
    find_covering_locks(threads);
    return threads;
}
