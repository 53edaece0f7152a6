/* Missing unlocks.
 *
 * A function may return holding a lock if some caller then releases it: that is a wrapper, by
 * design. Otherwise the lock is leaked if another path of the function does release it, or if the
 * thread ends. */
#include "check/leaks.h"

#include "check/rules.h"
#include "check/sites.h"
#include "path/facts.h"

enum { RANK_MISSING_UNLOCK = 85 };

struct leak {
    struct occurrence end; /* an exit, or the next round's acquisition */
    struct held_lock lock;
    bool has_sibling; /* another path releases it */
};

struct leak_search {
    struct checker *checker;
    struct map released_here, released_by_caller; /* trails */
    struct map unheld; /* (instance, lock): it or a callee releases the lock without holding it */
    struct map seen;
    VEC(struct leak) leaks;
};

bool holds_lock(const struct checker *checker, path_node_id node, set_id targets)
{
    struct lock_list locks = locks_in(checker->locksets, node_at(checker->paths, node)->locks);
    for (uint32_t i = 0; i < locks.count; i++)
        if (locks.items[i].targets == targets && !(locks.items[i].flags & LOCK_MAYBE))
            return true;
    return false;
}

bool is_leaked_by_callee(const struct checker *checker, trail_id trail)
{
    while ((trail = trail_at(checker->locksets, trail)->inner))
        if (map_get(&checker->leaked_trails, trail))
            return true;
    return false;
}

bool rests_on_correlation(const struct checker *checker, set_id targets)
{
    return map_get(&checker->correlated_locks, targets);
}

static bool still_holds(struct lock_list locks, const struct held_lock *lock)
{
    for (uint32_t i = 0; i < locks.count; i++)
        if (locks.items[i].trail == lock->trail && locks.items[i].targets == lock->targets &&
            !(locks.items[i].flags & LOCK_MAYBE))
            return true;
    return false;
}

static void note_releases(struct leak_search *search, path_node_id id)
{
    struct checker *checker = search->checker;
    struct lock_list before = locks_in(checker->locksets, node_at(checker->paths, id)->locks);
    for (const struct path_edge *edge = first_edge(checker->paths, id); edge;
         edge = edge_at(checker->paths, edge->next))
        for (uint32_t i = 0; edge->to && edge->kind != EDGE_FLOW && i < before.count; i++) {
            const struct held_lock *lock = &before.items[i];
            if (!lock->trail || lock->flags & (LOCK_RELOCKED | LOCK_MAYBE) ||
                still_holds(locks_in(checker->locksets, node_at(checker->paths, edge->to)->locks),
                            lock))
                continue;
            map_add(checker->arena, &search->released_here, lock->trail);
            for (trail_id inner = lock->trail; (inner = trail_at(checker->locksets, inner)->inner);)
                map_add(checker->arena, &search->released_by_caller, inner);
        }
}

static void add_leak(struct leak_search *search, struct leak leak)
{
    struct checker *checker = search->checker;
    const struct held_lock *lock = &leak.lock;
    if (!lock->trail || lock->flags & (LOCK_MAYBE | LOCK_GROUP | LOCK_RELOCKED) ||
        lock->kind == LOCK_ONCE ||
        sets_may_alias(checker->memory, lock->targets, checker->signalling_semaphores) ||
        (lock->kind == LOCK_SEMAPHORE && !leak.has_sibling) ||
        !map_add(checker->arena, &search->seen, lock->trail))
        return;
    VEC_PUSH(checker->arena, search->leaks, leak);
    map_add(checker->arena, &checker->leaked_trails, lock->trail);
}

static bool is_stripe(const struct checker *checker, const struct held_lock *lock)
{
    return target_at(checker->memory, set_only(&checker->memory->sets, lock->targets))->stride;
}

/* A function that keeps one of many locks for some of its callers, on conditions of its own,
 * makes all that is known about those locks doubtful. */
static void examine_exit(struct leak_search *search, visit_id visit, bool ends_thread,
                         path_node_id exit)
{
    struct checker *checker = search->checker;
    const struct path_node *node = node_at(checker->paths, exit);
    struct lock_list locks = locks_in(checker->locksets, node->locks);
    for (uint32_t i = 0; i < locks.count; i++) {
        struct leak leak = {{visit, exit, .value = node_at(checker->paths, node->before)->last},
                            locks.items[i],
                            map_get(&search->released_here, locks.items[i].trail)};
        /* A lock that is dropped and retaken in a loop is released, but held at every exit. */
        bool free_at_some_exit = false;
        const id_vec *exits = &instance_at(checker->paths, node->instance)->exits;
        for (uint32_t j = 0; j < exits->count; j++)
            free_at_some_exit |= !holds_lock(checker, exits->items[j], leak.lock.targets);
        leak.has_sibling &= free_at_some_exit;
        if (ends_thread ||
            (leak.has_sibling && !map_get(&search->released_by_caller, leak.lock.trail)))
            add_leak(search, leak);
        else if (leak.has_sibling && is_stripe(checker, &leak.lock))
            map_add(checker->arena, &checker->correlated_locks, leak.lock.targets);
    }
}

static void examine_instance(struct leak_search *search, instance_id id)
{
    struct checker *checker = search->checker;
    const id_vec *visits = &checker->threads->visits_of[id],
                 *exits = &instance_at(checker->paths, id)->exits;
    visit_id root = 0;
    bool is_main = false;
    for (uint32_t i = 0; i < visits->count; i++) {
        const struct visit *visit = visit_at(checker->threads, visits->items[i]);
        enum thread_kind kind = thread_at(checker->threads, visit->entry.thread)->kind;
        if (!visit->caller && kind == THREAD_CREATED && !visit->resumes)
            root = visits->items[i];
        is_main |= !visit->caller && (kind == THREAD_MAIN || visit->resumes);
    }
    /* Returning from main ends the process. */
    for (uint32_t i = 0; visits->count && i < exits->count; i++) {
        bool main_thread_ends =
            is_main && node_at(checker->paths, exits->items[i])->exit == EXIT_THREAD;
        if (!is_main || main_thread_ends)
            examine_exit(search, root ? root : visits->items[0], root || main_thread_ends,
                         exits->items[i]);
    }
}

/* `continue` in a loop whose body starts by locking. */
static void examine_effect(struct leak_search *search, struct occurrence occurrence)
{
    struct checker *checker = search->checker;
    const struct held_lock *subject = subject_of(checker, occurrence);
    if (occurrence.edge->outcome == LOCK_NOT_HELD)
        for (visit_id at = occurrence.visit; at; at = visit_at(checker->threads, at)->caller)
            map_add(checker->arena, &search->unheld,
                    pair_key(visit_at(checker->threads, at)->instance, subject->targets));
    if (!already_held(checker, occurrence) || occurrence.edge->may_fail)
        return;
    struct occurrence holder = occurrence;
    struct held_lock held = with_trail(checker, &holder, *already_held(checker, occurrence));
    if (trail_at(checker->locksets, held.trail)->value == holder.value &&
        map_get(&search->released_here, held.trail) &&
        loop_of(checker->values->cfg, holder.value) && !(held.flags & LOCK_SHARED) &&
        !(lock_types(checker->locksets, held.targets) & TYPE_RECURSIVE))
        add_leak(search, (struct leak){holder, held, .has_sibling = true});
}

static bool can_release(struct checker *checker, path_node_id id, const struct held_lock *lock,
                        struct map *explored)
{
    if (!still_holds(locks_in(checker->locksets, node_at(checker->paths, id)->locks), lock))
        return true;
    if (!map_add(checker->arena, explored, id))
        return false;
    for (const struct path_edge *edge = first_edge(checker->paths, id); edge;
         edge = edge_at(checker->paths, edge->next))
        if (edge->to && edge->outcome != LOCK_REACQUIRED &&
            !(edge->kind == EDGE_FLOW && edge->failed) &&
            can_release(checker, edge->to, lock, explored))
            return true;
    return false;
}

/* The last point on the witness path from which the lock could still have been released. */
static path_node_id deciding_node(struct checker *checker, const struct leak *leak)
{
    struct map explored = {0};
    map_add(checker->arena, &explored, leak->end.node);
    for (path_node_id id = node_at(checker->paths, leak->end.node)->before;
         id &&
         still_holds(locks_in(checker->locksets, node_at(checker->paths, id)->locks), &leak->lock);
         id = node_at(checker->paths, id)->before)
        if (can_release(checker, id, &leak->lock, &explored))
            return id;
    return 0;
}

/* An entry point may hand its caller a lock on success, as a lookup does. */
static bool returns_lock_to_callers(struct checker *checker, const struct leak *leak)
{
    const struct visit *visit = visit_at(checker->threads, leak->end.visit);
    const struct path_node *exit = node_at(checker->paths, leak->end.node);
    while (visit->caller)
        visit = visit_at(checker->threads, visit->caller);
    if (thread_at(checker->threads, visit->entry.thread)->routine ||
        thread_at(checker->threads, visit->entry.thread)->kind == THREAD_MAIN ||
        exit->exit != EXIT_RETURN)
        return false;
    struct interval held = result_interval(checker->paths, exit->facts);
    const struct value *result =
        value_at(checker->program, value_at(checker->program, leak->end.value)->a);
    bool failure = held.high < 0 || (result->flags & VALUE_POINTER && !held.low && !held.high);
    const id_vec *exits = &instance_at(checker->paths, exit->instance)->exits;
    for (uint32_t i = 0; !failure && i < exits->count; i++) {
        struct interval other =
            result_interval(checker->paths, node_at(checker->paths, exits->items[i])->facts);
        if (!holds_lock(checker, exits->items[i], leak->lock.targets) &&
            ((other.low == other.high && (held.low != held.high || other.low != held.low)) ||
             (!held.low && !held.high && !may_be(other, 0))))
            return true;
    }
    return false;
}

static struct verdict judge(struct leak_search *search, const struct leak *leak)
{
    struct checker *checker = search->checker;
    const struct thread *thread =
        thread_at(checker->threads, visit_at(checker->threads, leak->end.visit)->entry.thread);
    const struct path_node *end = node_at(checker->paths, leak->end.node);
    if (map_get(&search->unheld, pair_key(end->instance, leak->lock.targets))) {
        map_add(checker->arena, &checker->correlated_locks, leak->lock.targets);
        return possible(REASON_CORRELATED_PATHS);
    }
    if ((instance_traits(checker->paths, end->instance) & FRAME_TANGLED &&
         trail_at(checker->locksets, leak->lock.trail)->inner) ||
        leak->lock.condition ||
        (is_stripe(checker, &leak->lock) && rests_on_correlation(checker, leak->lock.targets)))
        return possible(REASON_CORRELATED_PATHS);
    if (!leak->lock.targets || leak->lock.flags & LOCK_MANY || end->merged ||
        leak->lock.kind == LOCK_ATOMIC)
        return possible(REASON_VAGUE_LOCK);
    if ((end->exit == EXIT_THREAD && thread->has_cleanup) || returns_lock_to_callers(checker, leak))
        return possible(REASON_BY_DESIGN);
    return LIKELY;
}

static void report_leak(struct leak_search *search, const struct leak *leak)
{
    struct checker *checker = search->checker;
    struct arena *arena = checker->arena;
    struct verdict verdict = judge(search, leak);
    const char *lock = lock_name(checker, &leak->lock);
    struct finding finding = {KIND_MISSING_UNLOCK, verdict.level, .object = lock,
                              .reason = verdict_reason(verdict), .rank = RANK_MISSING_UNLOCK};
    VEC_PUSH(arena, finding.sites,
             acquisition_site(checker, leak->end, &leak->lock, "holds",
                              format_string(arena, "takes '%s'", lock)));
    enum exit_kind exit = node_at(checker->paths, leak->end.node)->exit;
    path_node_id branch = deciding_node(checker, leak);
    struct occurrence cause = leak->end;
    if (branch)
        cause = (struct occurrence){leak->end.visit, branch,
                                    .value = node_at(checker->paths, branch)->last};
    const char *what = value_at(checker->program, cause.value)->op == OP_CALL && exit == EXIT_THROW
                           ? "an exception from here skips the unlock"
                       : branch ? "this branch skips the unlock"
                                : "the thread ends";
    VEC_PUSH(arena, finding.sites, site_at(checker, cause, branch ? "branch" : "exit", what));
    VEC_PUSH(arena, finding.pairs, (struct site_pair){0, 1});
    finding.identity =
        function_name(checker->program, function_of(checker->program, leak->end.value));
    finding.message = leak->has_sibling || branch
                          ? format_string(arena, "'%s' is not unlocked on every path through %s()",
                                          lock, finding.identity)
                          : format_string(arena, "thread '%s' ends while holding '%s'",
                                          finding.sites.items[0].thread, lock);
    finding.help = exit == EXIT_THROW
                       ? "hold the lock in a std::lock_guard"
                       : format_string(arena, "unlock '%s' %s %s", lock,
                                       branch ? "on the path that leaves at" : "before",
                                       site_text(checker, &finding.sites.items[1]));
    add_finding(checker, finding);
}

void check_missing_unlocks(struct checker *checker)
{
    struct leak_search search = {.checker = checker};
    for (path_node_id id = 1; id < checker->paths->nodes.count; id++)
        if (node_at(checker->paths, id)->locks)
            note_releases(&search, id);
    for (instance_id id = 1; id < checker->paths->instances.count; id++)
        examine_instance(&search, id);
    for (uint32_t i = 0; i < checker->effects.count; i++)
        examine_effect(&search, checker->effects.items[i]);
    for (uint32_t i = 0; i < search.leaks.count; i++)
        if (!is_leaked_by_callee(checker, search.leaks.items[i].lock.trail))
            report_leak(&search, &search.leaks.items[i]);
}
