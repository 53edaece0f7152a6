#include "check/dependencies.h"

#include "check/leaks.h"
#include "check/remote.h"
#include "thread/callbacks.h"
#include "thread/passes.h"

struct collector {
    struct checker *checker;
    struct dependencies *result;
    struct intern_table seen;
    id_vec awaited; /* resources other than locks that some thread waits for under a lock */
};

static uint32_t resource_for(struct collector *collector, enum resource_kind kind, set_id targets)
{
    struct resource resource = {kind, targets};
    return intern(collector->checker->arena, &collector->result->resources, &resource,
                  sizeof resource);
}

static bool is_lock(struct checker *checker, const struct held_lock *lock)
{
    return lock->kind != LOCK_ONCE &&
           !(lock->kind == LOCK_SEMAPHORE &&
             sets_may_alias(checker->memory, lock->targets, checker->signalling_semaphores));
}

/* Diners who each take their own fork and the next cannot all be stuck if a semaphore seats fewer
 * than all. */
static bool has_limited_seats(struct checker *checker, const struct dependency *dependency)
{
    struct threads *threads = checker->threads;
    const struct thread *thread = thread_at(threads, dependency->moment.thread);
    if (dependency->had != dependency->wanted || !thread->in_loop ||
        !((dependency->had_lock.own | dependency->wanted_lock.own) & OWN_ARGUMENT))
        return false;
    struct id_list passed =
        set_items(&threads->sets, signals_at(threads, dependency->moment.signals)->passed);
    for (uint32_t i = 0; i < passed.count; i++) {
        const struct token *token = token_at(threads, passed.items[i]);
        if (token->kind != TOKEN_SEMAPHORE || !concrete_lock(checker->locksets, token->targets))
            continue;
        int seats = initial_count(checker->locksets, token->targets);
        if (seats < 0 || (seats > 1 && (!thread->trip.known || seats < thread->trip.count)))
            return true;
    }
    return false;
}

static void add(struct collector *collector, struct dependency dependency)
{
    struct checker *checker = collector->checker;
    struct occurrence at = dependency.provides_later ? dependency.acquired : dependency.where;
    dependency.moment = occurrence_moment(checker, at);
    dependency.locks =
        dependency.provides_later ? 0 : locks_held(checker->threads, at.visit, at.node);
    if ((dependency.had_lock.flags | dependency.wanted_lock.flags) & LOCK_MAYBE ||
        visit_at(checker->threads, at.visit)->merged_locks)
        dependency.doubt = REASON_VAGUE_LOCK;
    struct lock_list locks = locks_in(checker->locksets, dependency.locks);
    uint32_t gates = 0;
    for (uint32_t i = 0; i < locks.count; i++)
        gates += (uint32_t)hash_mix(pair_key(locks.items[i].targets, locks.items[i].flags));
    if (is_remote_or_failing(checker, at.visit))
        dependency.doubt = REASON_REMOTE_CODE;
    if (dependency.had_lock.flags & LOCK_RELOCKED)
        dependency.doubt = REASON_VAGUE_LOCK;
    if (rests_on_correlation(checker, dependency.had_lock.targets))
        dependency.doubt = REASON_CORRELATED_PATHS;
    if (is_held_into_unknown_code(checker->threads, at.visit, dependency.had_lock.targets))
        dependency.doubt = REASON_CALLBACK;
    if (has_limited_seats(checker, &dependency))
        dependency.doubt = REASON_LIMITED_SEATS;
    if (dependency.had_lock.flags & LOCK_GROUP)
        dependency.doubt = REASON_GROUP_LOCK;
    const uint32_t key[] = {dependency.had,
                            dependency.wanted,
                            dependency.had_lock.trail,
                            dependency.wanted_lock.trail,
                            dependency.where.value,
                            dependency.moment.thread,
                            lifetimes_at(checker->threads, dependency.moment.lifetimes)->live,
                            gates,
                            dependency.rank,
                            dependency.doubt};
    uint32_t known = collector->seen.entries.count;
    if (intern(checker->arena, &collector->seen, key, sizeof key) > known)
        VEC_PUSH(checker->arena, collector->result->list, dependency);
}

/* What an occurrence blocks on, or 0 if it cannot block for ever. */
static uint32_t wanted_by(struct collector *collector, struct occurrence occurrence)
{
    struct checker *checker = collector->checker;
    const struct path_edge *edge = occurrence.edge;
    const struct held_lock *subject = subject_of(checker, occurrence);
    if (edge->may_fail || already_held(checker, occurrence))
        return 0;
    switch (edge->effect) {
    case EFFECT_LOCK:
    case EFFECT_READ_LOCK:
        return resource_for(collector, RESOURCE_LOCK, subject->targets);
    case EFFECT_SEMAPHORE_WAIT:
        return resource_for(
            collector, edge->outcome && is_lock(checker, subject) ? RESOURCE_LOCK : RESOURCE_SIGNAL,
            subject->targets);
    case EFFECT_CONDITION_WAIT:
        return resource_for(collector, RESOURCE_SIGNAL, subject->targets);
    case EFFECT_BARRIER_WAIT:
        return resource_for(collector, RESOURCE_BARRIER, subject->targets);
    case EFFECT_JOIN_THREAD:
        return resource_for(
            collector, RESOURCE_THREAD_END,
            joined_handles(checker->threads, occurrence.node, edge_model(checker->paths, edge)));
    default:
        return 0;
    }
}

static void add_under_locks(struct collector *collector, struct occurrence occurrence)
{
    struct checker *checker = collector->checker;
    struct lock_list held = occurrence_locks(checker, occurrence);
    uint32_t wanted = held.count ? wanted_by(collector, occurrence) : 0;
    const struct held_lock *mutex = occurrence.edge->effect == EFFECT_CONDITION_WAIT
                                        ? only_lock(checker->paths, occurrence.edge->matched)
                                        : NULL;
    for (uint32_t i = 0; i < held.count && (wanted || mutex); i++) {
        struct held_lock lock = held.items[i];
        if (!is_lock(checker, &lock) || (mutex && lock.targets == mutex->targets))
            continue;
        struct dependency dependency = {resource_for(collector, RESOURCE_LOCK, lock.targets),
                                        wanted, lock, *subject_of(checker, occurrence),
                                        .where = occurrence};
        if (wanted && resource_at(collector->result, wanted)->kind != RESOURCE_LOCK)
            ids_add(checker->arena, &collector->awaited, wanted);
        else if (wanted && !(concrete_lock(checker->locksets, lock.targets) &&
                             lock.targets == dependency.wanted_lock.targets))
            dependency.rank = lock_rank(checker, occurrence, lock, dependency.wanted_lock);
        if (wanted)
            add(collector, dependency);
        /* On waking, a wait takes its mutex again under the other locks. */
        if (mutex) {
            dependency.wanted = resource_for(collector, RESOURCE_LOCK, mutex->targets);
            dependency.wanted_lock = *mutex;
            add(collector, dependency);
        }
    }
}

static void add_before_thread_end(struct collector *collector, struct occurrence occurrence)
{
    struct checker *checker = collector->checker;
    const struct thread *thread =
        thread_at(checker->threads, visit_at(checker->threads, occurrence.visit)->entry.thread);
    for (uint32_t i = 0; thread->handle_object && i < collector->awaited.count; i++) {
        struct resource resource = *resource_at(collector->result, collector->awaited.items[i]);
        if (resource.kind != RESOURCE_THREAD_END ||
            !set_has(&checker->memory->sets, resource.targets, thread->handle_object))
            continue;
        uint32_t wanted = wanted_by(collector, occurrence);
        bool certain = set_only(&checker->memory->sets, resource.targets);
        if (wanted && resource_at(collector->result, wanted)->kind == RESOURCE_LOCK)
            add(collector, (struct dependency){collector->awaited.items[i], wanted,
                                               .wanted_lock = *subject_of(checker, occurrence),
                                               .where = occurrence,
                                               .doubt = certain ? REASON_NONE : REASON_VAGUE_LOCK});
    }
}

static bool provides(struct collector *collector, struct occurrence occurrence,
                     struct resource resource)
{
    enum effect effect = occurrence.edge->effect;
    bool fits = resource.kind == RESOURCE_BARRIER
                    ? effect == EFFECT_BARRIER_WAIT
                    : resource.kind == RESOURCE_SIGNAL &&
                          (effect == EFFECT_CONDITION_SIGNAL || effect == EFFECT_SEMAPHORE_POST);
    return fits && sets_may_alias(collector->checker->memory, resource.targets,
                                  subject_of(collector->checker, occurrence)->targets);
}

/* The locks that are held at some point which every path to `where` passes, in its function or
 * in the callers on its stack. */
static set_id add_needed_locks(struct collector *collector, uint32_t resource,
                               struct occurrence where)
{
    struct checker *checker = collector->checker;
    set_id needed = 0;
    for (struct occurrence at = where; at.visit;) {
        const struct visit *visit = visit_at(checker->threads, at.visit);
        for (path_node_id id = at.node; id; id = node_at(checker->paths, id)->before) {
            const struct path_node *node = node_at(checker->paths, id);
            struct lock_list locks = locks_in(checker->locksets, node->locks);
            for (uint32_t i = 0;
                 i < locks.count && value_dominates(checker->values->cfg, node->first, at.value);
                 i++) {
                struct held_lock lock = locks.items[i];
                uint32_t wanted = resource_for(collector, RESOURCE_LOCK, lock.targets);
                if (!lock.trail || !is_lock(checker, &lock) ||
                    set_has(&checker->threads->sets, needed, wanted))
                    continue;
                needed = set_with(&checker->threads->sets, needed, wanted);
                add(collector,
                    (struct dependency){resource, wanted, .wanted_lock = lock, .where = where,
                                        .provides_later = true,
                                        .acquired = {at.visit, id, .value = node->first}});
            }
        }
        at = (struct occurrence){visit->caller, visit->call_node,
                                 .value = node_at(checker->paths, visit->call_node)->last};
    }
    return needed;
}

/* A barrier needs all its parties; a signal needs only one of its senders. */
static void add_providers(struct collector *collector, uint32_t id)
{
    struct checker *checker = collector->checker;
    struct resource resource = *resource_at(collector->result, id);
    uint32_t first = collector->result->list.count;
    set_id needed_by_all = 0;
    bool any = false;
    for (uint32_t i = 0; i < checker->effects.count; i++) {
        if (!provides(collector, checker->effects.items[i], resource))
            continue;
        set_id needed = add_needed_locks(collector, id, checker->effects.items[i]);
        needed_by_all =
            any ? set_intersect(&checker->threads->sets, needed_by_all, needed) : needed;
        any = true;
    }
    for (uint32_t i = first; resource.kind == RESOURCE_SIGNAL && i < collector->result->list.count;
         i++)
        if (!set_has(&checker->threads->sets, needed_by_all,
                     collector->result->list.items[i].wanted))
            collector->result->list.items[i].doubt = REASON_OTHER_SIGNALLER;
}

static void spread_doubt(struct checker *checker, instance_id id)
{
    struct threads *threads = checker->threads;
    const id_vec *nodes = &instance_at(checker->paths, id)->nodes;
    for (uint32_t i = 0; i < nodes->count; i++)
        for (const struct path_edge *edge = first_edge(checker->paths, nodes->items[i]); edge;
             edge = edge_at(checker->paths, edge->next)) {
            set_id before = threads->doubtful_locks[edge->callee];
            if (edge->kind != EDGE_ENTER)
                continue;
            threads->doubtful_locks[edge->callee] =
                set_union(&threads->sets, before, threads->doubtful_locks[id]);
            if (threads->doubtful_locks[edge->callee] != before)
                spread_doubt(checker, edge->callee);
        }
}

/* Locks that callers only may hold are not told apart by call, and give only possible findings. */
static void add_under_doubtful_locks(struct collector *collector)
{
    struct checker *checker = collector->checker;
    for (instance_id id = 1; id < checker->paths->instances.count; id++)
        if (checker->threads->doubtful_locks[id])
            spread_doubt(checker, id);
    for (uint32_t i = 0; i < checker->effects.count; i++) {
        struct occurrence occurrence = checker->effects.items[i];
        struct id_list doubtful = set_items(
            &checker->threads->sets,
            checker->threads->doubtful_locks[node_at(checker->paths, occurrence.node)->instance]);
        uint32_t wanted = doubtful.count ? wanted_by(collector, occurrence) : 0;
        for (uint32_t j = 0; wanted && j < doubtful.count; j++) {
            struct held_lock lock = {.targets = doubtful.items[j], .flags = LOCK_MAYBE, .depth = 1};
            add(collector,
                (struct dependency){resource_for(collector, RESOURCE_LOCK, lock.targets), wanted,
                                    lock, *subject_of(checker, occurrence), .where = occurrence});
        }
    }
}

struct dependencies *find_dependencies(struct checker *checker)
{
    struct collector collector = {checker,
                                  .result = ARENA_NEW(checker->arena, struct dependencies)};
    for (uint32_t i = 0; i < checker->effects.count; i++)
        add_under_locks(&collector, checker->effects.items[i]);
    if (checker->options.level == LEVEL_POSSIBLE)
        add_under_doubtful_locks(&collector);
    for (uint32_t i = 0; collector.awaited.count && i < checker->effects.count; i++)
        add_before_thread_end(&collector, checker->effects.items[i]);
    for (uint32_t i = 0; i < collector.awaited.count; i++)
        add_providers(&collector, collector.awaited.items[i]);
    return collector.result;
}
