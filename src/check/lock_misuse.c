/* Locks that are taken twice, released without being held, or destroyed while held. */
#include "check/leaks.h"
#include "check/remote.h"
#include "check/rules.h"
#include "check/sites.h"
#include "thread/callbacks.h"

enum { RANK_DOUBLE_LOCK = 90, RANK_BAD_UNLOCK = 70 };

struct misuse {
    struct occurrence occurrence;
    struct verdict verdict;
};

struct misuses {
    VEC(struct misuse) list;
    struct map index_of;
};

/* Of the times that one line misuses one lock, the surest is told. */
static void keep(struct checker *checker, struct misuses *misuses, struct occurrence occurrence,
                 struct verdict verdict)
{
    if (verdict.level == LEVEL_SAFE)
        return;
    const struct visit *visit = visit_at(checker->threads, occurrence.visit);
    bool in_wrapper =
        lock_balance(checker->paths->idioms,
                     value_at(checker->program, node_at(checker->paths, visit->call_node)->last));
    uint64_t key =
        pair_key(occurrence.value,
                 in_wrapper ? node_at(checker->paths, visit->call_node)->last : visit->anchor);
    uint32_t *index = map_slot(checker->arena, &misuses->index_of, key);
    if (!*index)
        *index = VEC_PUSH(checker->arena, misuses->list, (struct misuse){occurrence, verdict}) + 1;
    else if (verdict.level > misuses->list.items[*index - 1].verdict.level)
        misuses->list.items[*index - 1] = (struct misuse){occurrence, verdict};
}

static bool result_is_used(const struct checker *checker, value_id call)
{
    const struct program *program = checker->program;
    struct range range = function_at(program, function_of(program, call))->values;
    for (value_id id = call + 1; id < range_end(range); id++) {
        const struct value *value = value_at(program, id);
        if (value->op != OP_CALL && (value->a == call || value->b == call))
            return true;
    }
    return false;
}

static struct verdict by_context(struct checker *checker, struct occurrence occurrence)
{
    const struct held_lock *subject = subject_of(checker, occurrence),
                           *held = already_held(checker, occurrence);
    held = held ? held : subject;
    if (held != subject && is_called_by_unknown_code(checker->threads, occurrence.visit))
        return possible(REASON_CALLBACK);
    for (visit_id at = occurrence.visit; held != subject && at;
         at = visit_at(checker->threads, at)->caller) {
        if (instance_traits(checker->paths, visit_at(checker->threads, at)->instance) &
            FRAME_TANGLED)
            return possible(REASON_CORRELATED_PATHS);
    }
    if (is_remote(checker, occurrence.visit))
        return possible(REASON_REMOTE_CODE);
    if (!subject->targets || node_at(checker->paths, occurrence.node)->merged ||
        held->flags & LOCK_MANY)
        return possible(REASON_VAGUE_LOCK);
    if (instance_traits(checker->paths, node_at(checker->paths, occurrence.node)->instance) &
            FRAME_TANGLED ||
        subject->condition || held->condition ||
        checker->paths->idioms->roles[occurrence.value] == ROLE_CONDITIONAL)
        return possible(REASON_CORRELATED_PATHS);
    enum thread_kind kind =
        thread_at(checker->threads, visit_at(checker->threads, occurrence.visit)->entry.thread)
            ->kind;
    return kind == THREAD_CALLBACK ? possible(REASON_CALLBACK) : LIKELY;
}

static struct verdict judge_relock(struct checker *checker, struct occurrence occurrence)
{
    const struct held_lock *subject = subject_of(checker, occurrence),
                           *held = already_held(checker, occurrence);
    unsigned types =
        subject->kind == LOCK_MUTEX ? lock_types(checker->locksets, subject->targets) : TYPE_NORMAL;
    struct occurrence holder = occurrence;
    trail_id first = with_trail(checker, &holder, *held).trail;
    if (occurrence.edge->may_fail || subject->kind == LOCK_ONCE || held->flags & LOCK_RELOCKED ||
        subject->flags & held->flags & LOCK_SHARED || types == TYPE_RECURSIVE ||
        (types == TYPE_ERROR_CHECKING && result_is_used(checker, occurrence.value)) ||
        is_leaked_by_callee(checker, first) ||
        sets_may_alias(checker->memory, subject->targets, checker->signalling_semaphores))
        return (struct verdict){LEVEL_SAFE, REASON_NONE};
    if (types & TYPE_RECURSIVE ||
        (types == TYPE_UNKNOWN && has_recursive_mutexes(checker->locksets)))
        return possible(REASON_MAYBE_RECURSIVE);
    return rests_on_correlation(checker, subject->targets) ? possible(REASON_CORRELATED_PATHS)
                                                           : by_context(checker, occurrence);
}

/* The release that came before on the witness path, in this function or its callers. */
static struct occurrence earlier_release(struct checker *checker, struct occurrence at, set_id lock)
{
    while (at.visit) {
        for (path_node_id id = at.node, before; (before = node_at(checker->paths, id)->before);
             id = before)
            if (holds_lock(checker, before, lock) && !holds_lock(checker, id, lock))
                return (struct occurrence){at.visit, before,
                                           .value = node_at(checker->paths, before)->last};
        const struct visit *visit = visit_at(checker->threads, at.visit);
        at = (struct occurrence){visit->caller, .node = visit->call_node};
    }
    return at;
}

/* An unlock under a test of memory, in a function that never takes the lock, ends something that
 * another function began under a like test. */
static bool is_conditional_on_callers(struct checker *checker, struct occurrence occurrence,
                                      set_id lock)
{
    const struct cfg *cfg = checker->values->cfg;
    const id_vec *nodes =
        &instance_at(checker->paths, node_at(checker->paths, occurrence.node)->instance)->nodes;
    for (uint32_t i = 0; i < nodes->count; i++)
        if (holds_lock(checker, nodes->items[i], lock))
            return false;
    block_id here = value_at(checker->program, occurrence.value)->block;
    for (block_id block = cfg->blocks[here].dominator; block;
         block = cfg->blocks[block].dominator) {
        const struct value *branch = terminator_of(checker->program, block);
        if (branch->op == OP_BRANCH && tested_load(checker->program, branch->a) &&
            edge_dominates(cfg, block, 0, here) != edge_dominates(cfg, block, 1, here))
            return true;
    }
    return false;
}

static struct verdict judge_unheld(struct checker *checker, struct occurrence occurrence)
{
    const struct held_lock *lock = occurrence.edge->effect == EFFECT_CONDITION_WAIT
                                       ? only_lock(checker->paths, occurrence.edge->matched)
                                       : subject_of(checker, occurrence);
    struct lock_list held = occurrence_locks(checker, occurrence);
    for (uint32_t i = 0; i < held.count; i++)
        if (sets_may_alias(checker->memory, held.items[i].targets, lock->targets))
            return (struct verdict){LEVEL_SAFE, REASON_NONE};
    bool checked =
        lock_types(checker->locksets, lock->targets) & (TYPE_ERROR_CHECKING | TYPE_RECURSIVE) &&
        result_is_used(checker, occurrence.value);
    if (lock->kind != LOCK_MUTEX)
        return (struct verdict){LEVEL_SAFE, REASON_NONE};
    const struct thread *thread =
        thread_at(checker->threads, visit_at(checker->threads, occurrence.visit)->entry.thread);
    bool from_outside = thread->kind != THREAD_MAIN && thread->kind != THREAD_CREATED;
    if (checked || ((from_outside || thread->has_cleanup) &&
                    !earlier_release(checker, occurrence, lock->targets).visit))
        return possible(REASON_BY_DESIGN);
    if (rests_on_correlation(checker, lock->targets) ||
        is_conditional_on_callers(checker, occurrence, lock->targets))
        return possible(REASON_CORRELATED_PATHS);
    return lock->targets ? by_context(checker, occurrence) : possible(REASON_VAGUE_LOCK);
}

static const struct held_lock *held_while_reset(struct checker *checker,
                                                struct occurrence occurrence)
{
    struct lock_list held = occurrence_locks(checker, occurrence);
    for (uint32_t i = 0; i < held.count; i++)
        if (!(held.items[i].flags & LOCK_MAYBE) && held.items[i].kind == LOCK_MUTEX &&
            same_lock(checker->locksets, &held.items[i], subject_of(checker, occurrence)))
            return &held.items[i];
    return NULL;
}

static struct finding start_finding(struct checker *checker, struct misuse misuse,
                                    enum finding_kind kind, const char *lock, const char *role)
{
    struct finding finding = {
        kind, misuse.verdict.level, .object = lock, .reason = verdict_reason(misuse.verdict),
        .rank = kind == KIND_DOUBLE_LOCK ? RANK_DOUBLE_LOCK : RANK_BAD_UNLOCK};
    VEC_PUSH(checker->arena, finding.sites,
             site_at(checker, misuse.occurrence, role,
                     format_string(checker->arena, "%s '%s'", role, lock)));
    finding.identity = finding.sites.items[0].location.function;
    return finding;
}

static void add_cause(struct checker *checker, struct finding *finding, struct site cause)
{
    VEC_PUSH(checker->arena, finding->sites, cause);
    VEC_PUSH(checker->arena, finding->pairs, (struct site_pair){0, 1});
}

static void report_relock(struct checker *checker, struct misuse misuse)
{
    const struct held_lock *subject = subject_of(checker, misuse.occurrence),
                           *held = already_held(checker, misuse.occurrence);
    const char *lock = lock_name(checker, subject);
    struct finding finding = start_finding(checker, misuse, KIND_DOUBLE_LOCK, lock, "wants");
    add_cause(checker, &finding,
              acquisition_site(checker, misuse.occurrence, held, "holds",
                               format_string(checker->arena, "first takes '%s'", lock)));
    if (held->flags & LOCK_SHARED) {
        finding.message = format_string(
            checker->arena, "'%s' is locked for writing while this thread holds it for reading",
            lock);
        finding.help =
            "release the read lock first, and check the state again once the write lock is held";
    } else {
        bool refused = lock_types(checker->locksets, subject->targets) == TYPE_ERROR_CHECKING;
        finding.message =
            format_string(checker->arena, "'%s' is locked again while this thread holds it%s", lock,
                          refused ? ", and the EDEADLK is ignored" : "");
        finding.help = format_string(
            checker->arena,
            "release '%s' before %s, or use a variant of the code that expects the lock", lock,
            site_text(checker, &finding.sites.items[0]));
    }
    add_finding(checker, finding);
}

static void report_unheld(struct checker *checker, struct misuse misuse)
{
    bool waits = misuse.occurrence.edge->effect == EFFECT_CONDITION_WAIT;
    const struct held_lock *mutex = waits
                                        ? only_lock(checker->paths, misuse.occurrence.edge->matched)
                                        : subject_of(checker, misuse.occurrence);
    const char *lock = lock_name(checker, mutex);
    struct finding finding = start_finding(checker, misuse, KIND_BAD_UNLOCK, lock, "releases");
    struct occurrence earlier = earlier_release(checker, misuse.occurrence, mutex->targets);
    if (earlier.visit)
        add_cause(checker, &finding,
                  site_at(checker, earlier, "released",
                          format_string(checker->arena, "already released '%s'", lock)));
    finding.message =
        format_string(checker->arena,
                      waits           ? "condition wait without its mutex '%s'"
                      : earlier.visit ? "'%s' is unlocked twice"
                                      : "'%s' is unlocked, but this thread does not hold it",
                      lock);
    finding.help = waits ? format_string(checker->arena, "lock '%s' before the wait", lock)
                   : earlier.visit
                       ? format_string(checker->arena, "remove the unlock at %s, or leave after it",
                                       site_text(checker, &finding.sites.items[1]))
                       : "unlock only on the paths that locked it; to release from another thread, "
                         "use a semaphore";
    add_finding(checker, finding);
}

static void report_reset(struct checker *checker, struct misuse misuse)
{
    bool destroys = misuse.occurrence.edge->effect == EFFECT_DESTROY;
    const char *lock = lock_name(checker, subject_of(checker, misuse.occurrence));
    struct finding finding = start_finding(checker, misuse, KIND_BAD_UNLOCK, lock,
                                           destroys ? "destroys" : "initialises");
    add_cause(checker, &finding,
              acquisition_site(checker, misuse.occurrence,
                               held_while_reset(checker, misuse.occurrence), "holds",
                               format_string(checker->arena, "takes '%s'", lock)));
    finding.message = format_string(checker->arena, "'%s' is %s while this thread holds it", lock,
                                    destroys ? "destroyed" : "initialised again");
    finding.help = format_string(checker->arena, "unlock '%s' first", lock);
    add_finding(checker, finding);
}

void check_lock_misuse(struct checker *checker)
{
    struct misuses misuses = {0};
    for (uint32_t i = 0; i < checker->effects.count; i++) {
        struct occurrence occurrence = checker->effects.items[i];
        const struct path_edge *edge = occurrence.edge;
        if (already_held(checker, occurrence))
            keep(checker, &misuses, occurrence, judge_relock(checker, occurrence));
        else if (edge->outcome == LOCK_NOT_HELD)
            keep(checker, &misuses, occurrence, judge_unheld(checker, occurrence));
        else if ((edge->effect == EFFECT_DESTROY || edge->effect == EFFECT_LOCK_INIT) &&
                 held_while_reset(checker, occurrence))
            keep(checker, &misuses, occurrence, by_context(checker, occurrence));
    }
    for (uint32_t i = 0; i < misuses.list.count; i++) {
        enum lock_outcome outcome = misuses.list.items[i].occurrence.edge->outcome;
        (outcome == LOCK_REACQUIRED || outcome == LOCK_ACQUIRED ? report_relock
         : outcome == LOCK_NOT_HELD                             ? report_unheld
                                    : report_reset)(checker, misuses.list.items[i]);
    }
}
