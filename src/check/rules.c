#include "check/rules.h"

#include "check/pauses.h"
#include "thread/processes.h"

static struct verdict claim(enum reason reason, bool proved)
{
    return (struct verdict){proved ? LEVEL_SAFE : LEVEL_POSSIBLE, reason};
}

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

enum level ceiling_of(const struct checker *checker, const struct access_class *class)
{
    if (class->alone || (class->own & (OWN_FRESH | OWN_UNPROVED)) == OWN_FRESH)
        return LEVEL_SAFE;
    if (class->own & OWN_FRESH ||
        class->flags & (ACCESS_LOCKED_STATE | ACCESS_DOUBTFUL | ACCESS_REMOTE))
        return LEVEL_POSSIBLE;
    return by_thread_kind(checker->threads, class->moment.thread).level;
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

static const struct target *side_target(const struct checker *checker,
                                        const struct conflict *conflict, int side)
{
    return target_at(checker->memory, conflict->extents[side]->target);
}

/* One variable, not one of several objects or elements. */
static bool is_one_place(const struct checker *checker, const struct conflict *conflict)
{
    return is_exact(side_target(checker, conflict, 0)) &&
           is_exact(side_target(checker, conflict, 1)) &&
           is_singleton(checker->values, side_target(checker, conflict, 0)->object);
}

/* The thread that made an object which reached this access only as an argument of threads. */
static thread_id maker_of(const struct threads *threads, const struct access_class *class,
                          unsigned *doubt)
{
    thread_id id = class->moment.thread;
    for (unsigned own = class->own; id;
         own = thread_at(threads, id)->argument.own, id = thread_at(threads, id)->parent) {
        *doubt |= own & OWN_UNPROVED;
        if (own & OWN_LOCAL)
            return id;
        if (!(own & OWN_ARGUMENT) || own & OWN_BY_INDEX)
            break;
    }
    return 0;
}

static struct verdict by_maker(struct checker *checker, const struct conflict *conflict,
                               struct order order)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    unsigned doubt = 0;
    thread_id first = maker_of(checker->threads, a, &doubt),
              second = maker_of(checker->threads, b, &doubt);
    if (!first || !second ||
        (doubt && is_singleton(checker->values, side_target(checker, conflict, 0)->object)))
        return LIKELY;
    bool other_run = order.across && is_ancestor(checker->threads, order.across, first);
    return first != second || other_run ? claim(REASON_OWN_OBJECT, !doubt) : LIKELY;
}

static bool arguments_differ(struct checker *checker, thread_id first, thread_id second)
{
    if (first == second)
        return has_distinct_argument(checker->threads, first);
    struct datum a = thread_at(checker->threads, first)->argument,
                 b = thread_at(checker->threads, second)->argument;
    if (a.certainty == KNOWN_NUMBER && b.certainty == KNOWN_NUMBER)
        return a.number != b.number;
    if (a.targets && b.targets && !sets_may_alias(checker->memory, a.targets, b.targets))
        return true;
    /* Two loops over one array give each element to two threads; two allocations do not. */
    return (a.own | b.own) & (OWN_FRESH | OWN_TICKET) && !((a.own | b.own) & OWN_SLOT);
}

static struct verdict by_partition(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    unsigned common = a->own & b->own, either = a->own | b->own;
    if (is_one_place(checker, conflict) || a->shift != b->shift)
        return LIKELY;
    if (common & OWN_ARGUMENT && arguments_differ(checker, a->moment.thread, b->moment.thread)) {
        const struct thread *thread = thread_at(checker->threads, a->moment.thread);
        bool one_loop =
            thread->in_loop &&
            checker->values
                    ->run_count[instance_at(checker->paths,
                                            visit_at(checker->threads, thread->creator)->instance)
                                    ->evaluation.frame] <= 1 &&
            !checker->values->cfg->blocks[loop_of(checker->values->cfg, thread->creation)]
                 .outer_loop;
        bool proved = a->moment.thread == b->moment.thread &&
                      !((either | thread->argument.own) & OWN_UNPROVED) &&
                      (thread->argument.own & OWN_SLOT
                           ? one_loop && !((a->flags | b->flags) & ACCESS_BY_LIBRARY)
                           : thread->argument.own & OWN_FRESH);
        return claim(REASON_PARTITIONED, proved);
    }
    if ((a->own & OWN_SLOT && b->own & (OWN_ARGUMENT | OWN_TAKEN | OWN_TICKET)) ||
        (b->own & OWN_SLOT && a->own & (OWN_ARGUMENT | OWN_TAKEN | OWN_TICKET)))
        return possible(REASON_PARTITIONED);
    if ((either & OWN_CURSOR) == OWN_CURSOR && !(common & OWN_CURSOR))
        return possible(REASON_RING);
    return common & OWN_TICKET ? possible(REASON_TICKET) : LIKELY;
}

/* Threads that are each given an element keep pointers to it in memory, where its owner is lost. */
static struct verdict by_kept_element(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    const struct thread *thread = thread_at(checker->threads, a->moment.thread);
    const struct target *given =
        target_at(checker->memory, set_only(&checker->memory->sets, thread->argument.targets));
    const struct target *first = side_target(checker, conflict, 0);
    bool kept = a->moment.thread == b->moment.thread && !(a->own && b->own) && !a->shift &&
                !b->shift && !((a->flags | b->flags) & (ACCESS_DIRECT | ACCESS_FROM_GLOBAL)) &&
                thread->argument.own & OWN_SLOT && given->object == first->object &&
                first->stride && side_target(checker, conflict, 1)->stride;
    return kept ? possible(REASON_PARTITIONED) : LIKELY;
}

/* A loop fills in an element and then starts its thread. Its other threads come to that element
 * only if they stray from their own, and a pointer that was passed around does not show that. */
static struct verdict by_element_set_up(struct checker *checker, const struct conflict *conflict)
{
    for (int side = 0; side < 2; side++) {
        const struct access_class *creator = conflict->classes[side],
                                  *user = conflict->classes[!side];
        const struct thread *thread = thread_at(checker->threads, user->moment.thread);
        if (creator->own & OWN_SLOT && creator->kind == ACCESS_WRITE && !user->own &&
            !user->shift && !creator->shift &&
            !(user->flags & (ACCESS_DIRECT | ACCESS_FROM_GLOBAL)) &&
            thread->parent == creator->moment.thread && thread->argument.own & OWN_SLOT &&
            side_target(checker, conflict, side)->stride)
            return possible(REASON_PARTITIONED);
    }
    return LIKELY;
}

static struct verdict by_recursive_division(struct checker *checker,
                                            const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    bool recurses = thread_at(checker->threads, a->moment.thread)->starts_own_kind ||
                    thread_at(checker->threads, b->moment.thread)->starts_own_kind;
    return recurses && !a->guards && !b->guards &&
                   (side_target(checker, conflict, 0)->stride ||
                    side_target(checker, conflict, 1)->stride)
               ? possible(REASON_DIVIDED)
               : LIKELY;
}

/* Whoever unlinks an object has it to itself, except from a thread that kept a pointer to it. */
static struct verdict by_unlinking(struct checker *checker, const struct conflict *conflict)
{
    for (int side = 0; side < 2; side++) {
        const struct access_class *taker = conflict->classes[side],
                                  *other = conflict->classes[!side];
        if (taker->own & OWN_TAKEN && (other->own & OWN_TAKEN || other->guards) &&
            (object_of(checker->memory, conflict->extents[side]->target)->kind != OBJECT_GLOBAL ||
             (other->own & OWN_TAKEN && side_target(checker, conflict, side)->stride) ||
             (taker->flags & other->flags & ACCESS_AMBIGUOUS &&
              taker->flags & other->flags & ACCESS_FROM_GLOBAL)))
            return possible(REASON_UNLINKED);
    }
    return LIKELY;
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

static bool members_clash(const struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    if (!((a->flags | b->flags) & ACCESS_AMBIGUOUS))
        return false;
    if (a->member == b->member)
        return !a->member && !((a->flags | b->flags) & ACCESS_BY_LIBRARY) &&
               conflict->extents[0]->size != conflict->extents[1]->size;
    if (a->member && b->member)
        return !((a->flags | b->flags) & ACCESS_BY_LIBRARY) ||
               (member_at(checker->program, a->member)->size ==
                member_at(checker->program, b->member)->size);
    const struct access_class *untyped = a->member ? b : a;
    const struct extent *bytes = conflict->extents[a->member != 0],
                        *field = conflict->extents[a->member == 0];
    const struct target *target = target_at(checker->memory, bytes->target);
    bool fits =
        (!target->stride || (target->stride != 1 && !(untyped->flags & ACCESS_AMBIGUOUS))) &&
        bytes->size != UNBOUNDED &&
        (bytes->size == field->size || untyped->flags & ACCESS_BY_LIBRARY);
    return untyped->kind != ACCESS_FREE && !fits &&
           (untyped->flags & ACCESS_AMBIGUOUS || target->stride == 1) &&
           type_at(checker->program, member_at(checker->program, a->member | b->member)->type)
                   ->kind != TYPE_ARRAY;
}

/* A cursor that has lost its place in an object overlaps every member of it. */
static bool is_stray_cursor(const struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    if (a->member == b->member || a->kind == ACCESS_FREE || b->kind == ACCESS_FREE)
        return false;
    for (int side = 0; side < 2; side++) {
        const struct target *cursor = side_target(checker, conflict, side),
                            *other = side_target(checker, conflict, !side);
        const struct access_class *typed = conflict->classes[!side];
        if (typed->member && cursor->stride &&
            (cursor->stride != other->stride || cursor->stride == 1) &&
            cursor->stride < POINTER_SIZE && !cursor->room)
            return true;
    }
    return false;
}

static bool is_library_caller(const struct threads *threads, thread_id id)
{
    return thread_at(threads, id)->kind == THREAD_CALLER;
}

static bool is_outside_library(const struct threads *threads, thread_id id)
{
    return is_library_caller(threads, id) || thread_at(threads, id)->kind == THREAD_LIFECYCLE;
}

/* Whether both pointers come from one global, or from a thread's creator and its argument. */
static bool share_a_source(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    unsigned doubt = 0;
    thread_id maker = maker_of(checker->threads, a, &doubt);
    if ((a->path && a->path == b->path) ||
        (maker && maker == maker_of(checker->threads, b, &doubt) && !doubt))
        return true;
    if (a->moment.thread == b->moment.thread && a->own == OWN_ARGUMENT && b->own == OWN_ARGUMENT)
        return thread_at(checker->threads, a->moment.thread)->argument_predates_loop;
    /* A producer that goes on using what a consumer has taken. */
    return (a->own == OWN_LOCAL && b->own & OWN_TAKEN) ||
           (b->own == OWN_LOCAL && a->own & OWN_TAKEN);
}

/* In a world, a member stands for that member of every such struct. A missing lock shows only if
 * the side without it has no reason to think the object its own. */
static bool misses_usual_lock(const struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    for (int side = 0; side < 2; side++) {
        const struct access_class *class = conflict->classes[side];
        bool is_local = class->flags & ACCESS_STAND_IN && class->flags & ACCESS_DIRECT &&
                        class->own & OWN_LOCAL;
        if (is_local || (!class->guards &&
                         (class->own & (OWN_LOCAL | OWN_TAKEN) || class->flags & ACCESS_BUILDING)))
            return false;
    }
    return a->member && a->member == b->member && conflict->discipline == NEARLY_ALWAYS_GUARDED &&
           !conflict->called_both_ways &&
           (!a->guards || !b->guards || holds_own_lock(checker, a) != holds_own_lock(checker, b));
}

static struct verdict by_evidence(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    const struct object *object = object_of(checker->memory, conflict->extents[0]->target);
    unsigned either = a->flags | b->flags;

    if (either & ACCESS_REMOTE)
        return possible(REASON_REMOTE_CODE);
    if (either & ACCESS_LOCKED_STATE)
        return possible(REASON_LOCKED_STATE);
    if (a->setting & b->setting & BESIDE_ASSEMBLY)
        return possible(REASON_ASSEMBLY);
    if (either & ACCESS_LOCK_WORD)
        return possible(REASON_LOCK_WORD);
    if (either & ACCESS_SHARED_OWNER)
        return possible(REASON_LAST_REFERENCE);
    if (members_clash(checker, conflict))
        return possible(REASON_TYPES_DIFFER);
    if (either & ACCESS_DOUBTFUL || is_stray_cursor(checker, conflict) ||
        (either & ACCESS_BLURRED && !misses_usual_lock(checker, conflict)))
        return possible(REASON_VAGUE_POINTER);
    if ((object->kind == OBJECT_WORLD ||
         (object->kind != OBJECT_GLOBAL && a->flags & b->flags & ACCESS_AMBIGUOUS)) &&
        !(a->path && a->path == b->path) &&
        (is_of_common_part(checker, a->member) || is_of_common_part(checker, b->member)))
        return possible(REASON_VAGUE_POINTER);
    bool frees = a->kind == ACCESS_FREE || b->kind == ACCESS_FREE;
    if (frees && (a->kind == ACCESS_FREE ? a : b)->flags & ACCESS_AMBIGUOUS)
        return possible(REASON_VAGUE_POINTER);
    int callers = is_library_caller(checker->threads, a->moment.thread) +
                  is_library_caller(checker->threads, b->moment.thread);
    bool meant_for_threads = checker->values->pointers->named_entries || conflict->discipline;
    if (callers == 2 && !meant_for_threads && !(a->guards && b->guards))
        return possible(REASON_NO_THREAD_EVIDENCE);
    if (callers == 2 && a->member == b->member && (a->setting | b->setting) & NESTED &&
        (a->setting | b->setting) & GIVEN_ALONE)
        return possible(REASON_TYPES_DIFFER);
    if (frees &&
        judge_teardown(checker, (a->kind == ACCESS_FREE ? a : b)->moment,
                       (a->kind == ACCESS_FREE ? b : a)->moment)
                .level < LEVEL_LIKELY &&
        !is_one_place(checker, conflict))
        return possible(REASON_SHUTDOWN);
    bool from_outside = is_outside_library(checker->threads, a->moment.thread) ||
                        is_outside_library(checker->threads, b->moment.thread);
    if (from_outside && either & ACCESS_BLURRED && !checker->values->pointers->named_entries)
        return possible(REASON_VAGUE_POINTER);
    /* A library's own thread shares what it was started with; other objects come and go. */
    if (checker->paths->entry_roots.count && !meant_for_threads &&
        (object->kind == OBJECT_WORLD || either & ACCESS_STAND_IN) &&
        !((a->own | b->own) & OWN_ARGUMENT) && !a->path && !b->path)
        return possible(REASON_MANY_OBJECTS);
    if (object->kind == OBJECT_WORLD && object->origin == WORLD_FOREIGN)
        return (object->layout || (a->path && a->path == b->path)) && !frees
                   ? LIKELY
                   : possible(REASON_VAGUE_POINTER);
    if (object->kind != OBJECT_GLOBAL && a->flags & b->flags & ACCESS_AMBIGUOUS &&
        !conflict->discipline && !(a->path && a->path == b->path))
        return possible(REASON_MANY_OBJECTS);
    if (object->kind == OBJECT_GLOBAL ||
        is_singleton(checker->values, side_target(checker, conflict, 0)->object))
        return LIKELY;
    return share_a_source(checker, conflict) || (!frees && conflict->discipline)
               ? LIKELY
               : possible(REASON_MANY_OBJECTS);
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

struct verdict judge_overlap(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    struct verdict verdict = by_process(checker, conflict);
    for (int side = 0; side < 2; side++)
        if (conflict->classes[side]->own & OWN_FRESH)
            verdict = weaker(
                verdict, claim(REASON_UNPUBLISHED, !(conflict->classes[side]->own & OWN_UNPROVED)));
    struct verdict evidence = weaker(by_thread_kinds(checker->threads, a->moment, b->moment),
                                     by_evidence(checker, conflict));
    if (verdict.level == LEVEL_SAFE || evidence.level < conflict->lowest)
        return weaker(verdict, evidence);
    struct order order =
        order_of(checker->threads, a->moment, b->moment, is_one_place(checker, conflict));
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
        by_recursive_division, by_set_up,    by_element_set_up,
        by_double_buffer,      by_busy_flag, by_pause};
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
