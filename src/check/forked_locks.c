/* A lock that a child takes although another thread of its parent may have held it at the fork.
 * The child gets the lock as it was, but not the thread that would release it. */
#include "check/remote.h"
#include "check/rules.h"
#include "check/sites.h"
#include "thread/processes.h"

enum { RANK_FORKED_LOCK = 60 };

struct holder {
    struct occurrence where;
    struct held_lock lock;
    struct verdict verdict;
};

static thread_id thread_of(const struct checker *checker, struct occurrence occurrence)
{
    return visit_at(checker->threads, occurrence.visit)->entry.thread;
}

static bool is_fork_handler(const struct checker *checker, thread_id id)
{
    const struct value *call =
        value_at(checker->program, thread_at(checker->threads, id)->creation);
    const struct binding *binding =
        binding_of(checker->values->library, direct_callee(checker->program, call));
    return binding && binding->model->ipc == IPC_AT_FORK;
}

/* The locks that no other thread can hold at the fork, and those that the child makes anew. */
static set_id settled_locks(struct checker *checker, thread_id process)
{
    set_id locks = thread_at(checker->threads, process)->creation_locks;
    for (uint32_t i = 0; i < checker->effects.count; i++) {
        struct occurrence at = checker->effects.items[i];
        thread_id thread = thread_of(checker, at);
        if (is_fork_handler(checker, thread) ||
            (thread == process && at.edge->effect == EFFECT_LOCK_INIT))
            locks = set_union(&checker->memory->sets, locks, subject_of(checker, at)->targets);
    }
    return locks;
}

static struct holder judge_holder(struct checker *checker, struct occurrence at, thread_id process,
                                  const struct held_lock *wanted, set_id settled)
{
    struct holder holder = {at, .verdict = {LEVEL_SAFE, REASON_NONE}};
    struct lock_list held = occurrence_locks(checker, at);
    for (uint32_t i = 0; i < held.count; i++) {
        const struct held_lock *lock = &held.items[i];
        if (lock->flags & LOCK_MAYBE)
            continue;
        if (sets_may_alias(checker->memory, lock->targets, settled))
            return (struct holder){.verdict = {LEVEL_SAFE, REASON_NONE}};
        if (!(lock->flags & wanted->flags & LOCK_SHARED) &&
            sets_may_alias(checker->memory, lock->targets, wanted->targets))
            holder.lock = *lock;
    }
    if (!holder.lock.depth)
        return holder;
    holder.verdict =
        judge_moments_at(checker, occurrence_moment(checker, at),
                         thread_at(checker->threads, process)->at_creation, wanted->targets);
    if (is_remote_or_failing(checker, at.visit))
        holder.verdict = weaker(holder.verdict, possible(REASON_REMOTE_CODE));
    if (holder.lock.targets != wanted->targets ||
        !concrete_lock(checker->locksets, wanted->targets))
        holder.verdict = weaker(holder.verdict, possible(REASON_VAGUE_LOCK));
    return holder;
}

/* Whoever holds a lock does so at the call that releases it, if at no other. */
static struct holder find_holder(struct checker *checker, thread_id process,
                                 const struct held_lock *wanted)
{
    set_id settled = settled_locks(checker, process);
    struct holder best = {.verdict = {LEVEL_SAFE, REASON_NONE}};
    for (uint32_t i = 0; i < checker->effects.count && best.verdict.level < LEVEL_LIKELY; i++) {
        struct holder holder =
            judge_holder(checker, checker->effects.items[i], process, wanted, settled);
        if (holder.verdict.level > best.verdict.level)
            best = holder;
    }
    return best;
}

static void report(struct checker *checker, struct occurrence taker, const struct thread *process,
                   struct holder holder)
{
    struct arena *arena = checker->arena;
    const char *lock = lock_name(checker, subject_of(checker, taker));
    struct finding finding = {KIND_DEADLOCK, holder.verdict.level, .object = lock,
                              .reason = verdict_reason(holder.verdict), .rank = RANK_FORKED_LOCK};
    struct site wants =
        site_at(checker, taker, "wants", format_string(arena, "waits for '%s'", lock));
    struct site holds = acquisition_site(checker, holder.where, &holder.lock, "holds",
                                         format_string(arena, "takes '%s'", lock));
    struct site forks = site_at(
        checker,
        (struct occurrence){process->creator, process->creator_node, .value = process->creation},
        "forks", NULL);
    finding.message = format_string(
        arena, "deadlock: a child process takes '%s', which another thread may hold at the fork",
        lock);
    finding.identity = forks.location.function;
    finding.help = format_string(arena,
                                 "hold '%s' across the fork and release it on both sides, as with "
                                 "pthread_atfork, or let the child only exec or exit",
                                 lock);
    VEC_PUSH(arena, finding.sites, wants);
    VEC_PUSH(arena, finding.sites, holds);
    VEC_PUSH(arena, finding.sites, forks);
    VEC_PUSH(arena, finding.pairs, (struct site_pair){0, 1});
    VEC_PUSH(arena, finding.interleaving,
             format_string(arena, "thread '%s' takes '%s' at %s", holds.thread, lock,
                           site_text(checker, &holds)));
    VEC_PUSH(arena, finding.interleaving,
             format_string(arena, "thread '%s' forks at %s, and the child's '%s' stays locked",
                           forks.thread, site_text(checker, &forks), lock));
    VEC_PUSH(arena, finding.interleaving,
             format_string(arena, "the child waits for it at %s", site_text(checker, &wants)));
    add_finding(checker, finding);
}

static bool waits_for_private_lock(struct checker *checker, struct occurrence at)
{
    const struct held_lock *lock = subject_of(checker, at);
    return at.edge->outcome == LOCK_ACQUIRED && !at.edge->may_fail && lock->kind != LOCK_ONCE &&
           is_process_private(checker->threads, lock->targets) &&
           !is_remote_or_failing(checker, at.visit) &&
           !sets_may_alias(checker->memory, lock->targets, checker->signalling_semaphores);
}

void check_forked_locks(struct checker *checker)
{
    struct map judged = {0}, told = {0};
    for (uint32_t i = 0;
         is_wanted(checker, KIND_DEADLOCK, LEVEL_LIKELY) && i < checker->effects.count; i++) {
        struct occurrence taker = checker->effects.items[i];
        thread_id id = thread_at(checker->threads, thread_of(checker, taker))->process;
        const struct held_lock *lock = subject_of(checker, taker);
        if (!id || id == ANY_PROCESS || !waits_for_private_lock(checker, taker) ||
            !map_add(checker->arena, &judged, pair_key(id, lock->targets)))
            continue;
        const struct thread *process = thread_at(checker->threads, id);
        if (!process->parent)
            continue;
        struct holder holder = find_holder(checker, id, lock);
        if (is_wanted(checker, KIND_DEADLOCK, holder.verdict.level) && holder.verdict.level &&
            map_add(checker->arena, &told, pair_key(process->creation, lock->targets)))
            report(checker, taker, process, holder);
    }
}
