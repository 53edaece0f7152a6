#include "check/rules.h"

#include "check/pauses.h"
#include "check/rules_private.h"
#include "thread/processes.h"

static struct verdict by_order(struct order order)
{
    static const enum reason by[] = {[ORDERED_IN_THREAD] = REASON_SAME_THREAD,
                                     [ORDERED_BY_LIFETIME] = REASON_LIFETIME,
                                     [ORDERED_BY_LIFECYCLE] = REASON_LIFECYCLE,
                                     [ORDERED_BY_SEMAPHORE] = REASON_SEMAPHORE,
                                     [ORDERED_BY_FLAG] = REASON_FLAG,
                                     [ORDERED_BY_HAND_OFF] = REASON_HAND_OFF,
                                     [ORDERED_BY_LAST_REFERENCE] = REASON_LAST_REFERENCE,
                                     [ORDERED_BY_BARRIER] = REASON_BARRIER,
                                     [ORDERED_BY_GATE] = REASON_GATE};
    return order.by ? claim(by[order.by], order.proved) : LIKELY;
}

/* Handlers and escaped callbacks are threads only in that they could run at any time. */
static struct verdict by_thread_kind(const struct threads *threads, thread_id id)
{
    for (; id; id = thread_at(threads, id)->parent) {
        enum thread_kind kind = thread_at(threads, id)->kind;
        if (kind == THREAD_CREATED && !thread_at(threads, id)->parent)
            return possible(REASON_UNTRACKED_THREAD);
        if (kind == THREAD_INSIDER)
            return possible(REASON_EXPECTS_LOCK);
        if (kind == THREAD_HANDLER || kind == THREAD_CALLBACK)
            return possible(kind == THREAD_HANDLER ? REASON_SIGNAL_HANDLER : REASON_CALLBACK);
    }
    return LIKELY;
}

static struct verdict by_thread_kinds(const struct threads *threads, struct moment a,
                                      struct moment b)
{
    return weaker(by_thread_kind(threads, a.thread), by_thread_kind(threads, b.thread));
}

static bool is_locking_callback(const struct checker *checker, const struct access_class *class)
{
    const struct thread *thread = thread_at(checker->threads, class->moment.thread);
    return thread->kind == THREAD_CALLBACK && class->guards &&
           by_thread_kind(checker->threads, thread->parent).level == LEVEL_LIKELY;
}

/* A callback that takes a lock expects to run beside threads, so it must be the lock that they
 * take. */
static struct verdict by_kinds_of_sides(const struct checker *checker,
                                        const struct conflict *conflict)
{
    for (int side = 0; side < 2; side++) {
        const struct access_class *callback = conflict->classes[side],
                                  *other = conflict->classes[!side];
        if (is_locking_callback(checker, callback) && other->guards &&
            callback->flags & other->flags & ACCESS_DIRECT &&
            thread_at(checker->threads, other->moment.thread)->kind == THREAD_CREATED &&
            thread_at(checker->threads, callback->moment.thread)->parent != other->moment.thread)
            return by_thread_kind(checker->threads, other->moment.thread);
    }
    return by_thread_kinds(checker->threads, conflict->classes[0]->moment,
                           conflict->classes[1]->moment);
}

enum level ceiling_of(const struct checker *checker, const struct access_class *class)
{
    if (class->alone || (class->own & (OWN_FRESH | OWN_UNPROVED)) == OWN_FRESH)
        return LEVEL_SAFE;
    if (class->own & OWN_FRESH || class->flags & (ACCESS_DOUBTFUL | ACCESS_REMOTE))
        return LEVEL_POSSIBLE;
    return is_locking_callback(checker, class)
               ? LEVEL_LIKELY
               : by_thread_kind(checker->threads, class->moment.thread).level;
}

struct verdict judge_moments(struct checker *checker, struct moment a, struct moment b)
{
    return weaker(by_order(order_of(checker->threads, a, b, true)),
                  by_thread_kinds(checker->threads, a, b));
}

struct verdict judge_processes(struct checker *checker, struct moment a, struct moment b,
                               set_id targets)
{
    if (!checker->values->library->has_processes)
        return LIKELY;
    enum sharing sharing = sharing_of(checker->values->pointers, targets);
    return sharing != BETWEEN_PROCESSES && meet_only_across_processes(checker->threads, a, b)
               ? claim(REASON_OTHER_PROCESS, sharing == IN_ONE_PROCESS)
               : LIKELY;
}

struct verdict judge_moments_at(struct checker *checker, struct moment a, struct moment b,
                                set_id targets)
{
    return weaker(judge_moments(checker, a, b), judge_processes(checker, a, b, targets));
}

struct verdict judge_turns(struct checker *checker, struct moment a, struct moment b)
{
    const struct token *election = common_election(checker->threads, a, b);
    if (election && (election->kind == TOKEN_ELECTED ||
                     (a.thread == b.thread && has_distinct_argument(checker->threads, a.thread))))
        return possible(REASON_ELECTED);
    return have_turns(checker->threads, a, b, arguments_differ(checker, a.thread, b.thread))
               ? possible(REASON_TURN)
               : LIKELY;
}

static struct verdict by_busy_flag(struct checker *checker, const struct conflict *conflict)
{
    return share_busy_flag(checker->threads, conflict->classes[0]->moment,
                           conflict->classes[1]->moment, side_target(checker, conflict, 0)->object)
               ? possible(REASON_BUSY_FLAG)
               : LIKELY;
}

static struct verdict by_pause(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    return has_paused(checker, a, b->moment.thread) || has_paused(checker, b, a->moment.thread)
               ? possible(REASON_PAUSED)
               : LIKELY;
}

/* Code that takes a lock to fill an object in knows that it is in use. */
static struct verdict by_set_up(struct checker *checker, const struct conflict *conflict)
{
    for (int side = 0; side < 2; side++)
        if (conflict->classes[side]->own & OWN_SET_UP &&
            !(conflict->classes[side]->setting & OWN_LOCK_TAKEN) &&
            !holds_own_lock(checker, conflict->classes[side]) && !is_one_place(checker, conflict))
            return possible(REASON_SET_UP);
    return LIKELY;
}

static struct verdict by_double_buffer(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    return (a->flags & b->flags & ACCESS_AMBIGUOUS || a->own & b->own & OWN_ARGUMENT) && a->path &&
                   b->path && a->path != b->path && a->moment.thread == b->moment.thread &&
                   thread_at(checker->threads, a->moment.thread)->barriers
               ? possible(REASON_DOUBLE_BUFFER)
               : LIKELY;
}

static struct verdict by_once(struct checker *checker, const struct conflict *conflict)
{
    for (int side = 0; side < 2; side++) {
        struct guard_list guards = guards_in(checker, conflict->classes[side]->guards);
        for (uint32_t i = 0; i < guards.count; i++)
            if (guards.items[i].kind == LOCK_ONCE &&
                has_passed_once(checker->threads, conflict->classes[!side]->moment,
                                guards.items[i].targets) &&
                set_only(&checker->memory->sets, guards.items[i].targets))
                return claim(REASON_ONCE,
                             concrete_lock(checker->locksets, guards.items[i].targets));
        for (uint32_t i = 0; i < guards.count; i++)
            if (guards.items[i].kind == LOCK_ONCE &&
                (has_passed_once(checker->threads, conflict->classes[side]->moment,
                                 guards.items[i].targets) ||
                 is_started_under(checker->threads, conflict->classes[side]->moment.thread,
                                  guards.items[i].targets) ||
                 (conflict->classes[side]->flags & ACCESS_BEFORE_START &&
                  is_started_under(checker->threads, conflict->classes[!side]->moment.thread,
                                   guards.items[i].targets))))
                return possible(REASON_ONCE);
    }
    return LIKELY;
}

struct verdict judge_teardown(struct checker *checker, struct moment teardown, struct moment use)
{
    struct threads *threads = checker->threads;
    const struct signals *signals = signals_at(threads, teardown.signals);
    struct id_list tokens = set_items(
        &threads->sets, set_union(&threads->sets, signals->passed, signals->may_signalled));
    bool has_waited = lifetimes_at(threads, teardown.lifetimes)->unproved;
    for (uint32_t i = 0; i < tokens.count; i++)
        has_waited |= token_at(threads, tokens.items[i])->kind < TOKEN_JOIN;
    bool is_remote = !is_ancestor(threads, teardown.thread, use.thread) &&
                     !thread_at(threads, teardown.thread)->parent;
    return has_waited || is_remote || thread_at(threads, teardown.thread)->cancels
               ? possible(REASON_SHUTDOWN)
               : LIKELY;
}

/* Unmapping takes memory from one process alone. */
static struct verdict by_process(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    if (!checker->values->library->has_processes)
        return LIKELY;
    if (a->kind != ACCESS_FREE && b->kind != ACCESS_FREE)
        return judge_processes(checker, a->moment, b->moment,
                               set_single(&checker->memory->sets, conflict->extents[0]->target));
    return meet_only_across_processes(checker->threads, a->moment, b->moment)
               ? claim(REASON_OTHER_PROCESS, true)
               : LIKELY;
}

/* A thread's own element is the same one in every round, as a variable is. A local that is
 * queued among other jobs is handed over as they are. */
static bool is_reused(const struct checker *checker, const struct conflict *conflict)
{
    const unsigned by_id = OWN_ARGUMENT | OWN_BY_INDEX;
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    bool is_among_others =
        a->flags & b->flags & ACCESS_AMBIGUOUS &&
        object_of(checker->memory, conflict->extents[0]->target)->kind == OBJECT_STACK;
    return (is_one_place(checker, conflict) &&
            (!is_among_others || (a->guards && a->guards == b->guards))) ||
           ((a->own & by_id) == by_id && b->guards) || ((b->own & by_id) == by_id && a->guards);
}

struct verdict judge_overlap(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    struct verdict verdict = by_process(checker, conflict);
    for (int side = 0; side < 2; side++)
        if (conflict->classes[side]->own & OWN_FRESH)
            verdict = weaker(
                verdict, claim(REASON_UNPUBLISHED, !(conflict->classes[side]->own & OWN_UNPROVED)));
    struct verdict evidence =
        weaker(by_kinds_of_sides(checker, conflict), by_evidence(checker, conflict));
    if (verdict.level == LEVEL_SAFE || evidence.level < conflict->lowest)
        return weaker(verdict, evidence);
    struct order order =
        order_of(checker->threads, a->moment, b->moment, is_reused(checker, conflict));
    verdict = weaker(by_order(order), verdict);
    if (verdict.level > LEVEL_SAFE && (a->own || b->own))
        verdict = weaker(weaker(verdict, by_maker(checker, conflict, order)),
                         weaker(by_partition(checker, conflict), by_unlinking(checker, conflict)));
    if (verdict.level > LEVEL_SAFE)
        verdict =
            weaker(weaker(verdict, by_once(checker, conflict)), by_kept_element(checker, conflict));
    verdict = weaker(verdict, evidence);
    if (verdict.level == LEVEL_LIKELY)
        verdict = judge_turns(checker, a->moment, b->moment);
    static struct verdict (*const guesses[])(struct checker *, const struct conflict *) = {
        by_recursive_division, by_set_up, by_element_set_up,    by_double_buffer,
        by_busy_flag,          by_pause,  by_refilled_argument, by_carried_element};
    for (size_t i = 0; verdict.level == LEVEL_LIKELY && i < COUNT_OF(guesses); i++)
        verdict = guesses[i](checker, conflict);
    return verdict;
}

struct verdict judge_race(struct checker *checker, const struct conflict *conflict)
{
    static const enum reason by_protection[] = {[MAYBE_SAME_LOCK] = REASON_MAYBE_SAME_LOCK,
                                                [CONDITIONAL_LOCK] = REASON_CONDITIONAL_LOCK,
                                                [GROUP_LOCK] = REASON_GROUP_LOCK,
                                                [PROTECTED] = REASON_COMMON_LOCK};
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    if (a->flags & b->flags & ACCESS_ATOMIC)
        return claim(REASON_ATOMIC, true);
    enum protection protection = protection_between(checker, a, conflict->extents[0]->target, b,
                                                    conflict->extents[1]->target);
    if (protection == PROTECTED)
        return claim(REASON_COMMON_LOCK, true);
    struct verdict verdict = protection ? possible(by_protection[protection]) : LIKELY;
    return verdict.level < conflict->lowest ? verdict
                                            : weaker(verdict, judge_overlap(checker, conflict));
}
