/* A lock that a signal handler takes while the code that it interrupted may hold it. */
#include <string.h>

#include "check/remote.h"
#include "check/rules.h"
#include "check/sites.h"

enum { RANK_HANDLER = 50 };

static const struct thread *thread_of(const struct checker *checker, struct occurrence occurrence)
{
    return thread_at(checker->threads, visit_at(checker->threads, occurrence.visit)->entry.thread);
}

static bool takes_mutex(const struct checker *checker, struct occurrence occurrence)
{
    return (occurrence.edge->effect == EFFECT_LOCK ||
            occurrence.edge->effect == EFFECT_READ_LOCK) &&
           occurrence.edge->outcome == LOCK_ACQUIRED &&
           subject_of(checker, occurrence)->kind != LOCK_ONCE;
}

/* A new thread inherits its creator's mask. */
static bool may_mask(const struct threads *threads, const struct thread *thread)
{
    return thread->masks_signals ||
           (thread->parent && may_mask(threads, thread_at(threads, thread->parent)));
}

static struct verdict judge(struct checker *checker, struct occurrence handler,
                            struct occurrence victim)
{
    const struct held_lock *wanted = subject_of(checker, handler),
                           *held = subject_of(checker, victim);
    const struct thread *thread = thread_of(checker, victim);
    if (thread->kind == THREAD_HANDLER || !takes_mutex(checker, victim) ||
        wanted->flags & held->flags & LOCK_SHARED ||
        !sets_may_alias(checker->memory, wanted->targets, held->targets) ||
        order_by_lifetimes(checker->threads, occurrence_moment(checker, handler),
                           occurrence_moment(checker, victim))
            .proved)
        return (struct verdict){LEVEL_SAFE, REASON_NONE};
    if (thread->kind == THREAD_CALLBACK)
        return possible(REASON_CALLBACK);
    if (is_remote(checker, handler.visit))
        return possible(REASON_REMOTE_CODE);
    if (wanted->targets != held->targets)
        return possible(REASON_VAGUE_LOCK);
    if (lock_types(checker->locksets, wanted->targets) & TYPE_RECURSIVE)
        return possible(REASON_MAYBE_RECURSIVE);
    return may_mask(checker->threads, thread) ? possible(REASON_MASKED_SIGNALS) : LIKELY;
}

static void report(struct checker *checker, struct occurrence handler, struct occurrence victim,
                   struct verdict verdict)
{
    struct arena *arena = checker->arena;
    const char *lock = lock_name(checker, subject_of(checker, handler));
    struct finding finding = {KIND_DEADLOCK, verdict.level, .object = lock,
                              .reason = verdict_reason(verdict), .rank = RANK_HANDLER};
    struct site wants =
        site_at(checker, handler, "wants", format_string(arena, "waits for '%s'", lock));
    struct site holds = site_at(checker, victim, "holds", format_string(arena, "takes '%s'", lock));
    finding.message = format_string(
        arena, "deadlock: signal handler '%s' takes '%s', which the interrupted code may hold",
        wants.thread, lock);
    finding.identity = wants.thread;
    finding.group = format_string(arena, "signal handler '%s' takes locks", wants.thread);
    finding.help = "let the handler only set a flag or write to a pipe, or block the signal while "
                   "the lock is held";
    VEC_PUSH(arena, finding.sites, wants);
    VEC_PUSH(arena, finding.sites, holds);
    VEC_PUSH(arena, finding.pairs, (struct site_pair){0, 1});
    VEC_PUSH(arena, finding.interleaving,
             format_string(arena, "thread '%s' takes '%s' at %s", holds.thread, lock,
                           site_text(checker, &holds)));
    VEC_PUSH(
        arena, finding.interleaving,
        format_string(arena, "the signal arrives, and '%s' runs on that thread", wants.thread));
    VEC_PUSH(arena, finding.interleaving,
             format_string(arena, "it waits for '%s' at %s", lock, site_text(checker, &wants)));
    add_finding(checker, finding);
}

static uint64_t handler_key(struct checker *checker, struct occurrence handler)
{
    const char *lock = lock_name(checker, subject_of(checker, handler));
    return hash_bytes(lock, strlen(lock)) +
           instance_function(checker->paths, thread_of(checker, handler)->routine);
}

static void check_takings(struct checker *checker, bool remote, struct map *seen)
{
    for (uint32_t i = 0; i < checker->effects.count; i++) {
        struct occurrence handler = checker->effects.items[i], victim = {0};
        if (thread_of(checker, handler)->kind != THREAD_HANDLER || !takes_mutex(checker, handler) ||
            handler.edge->may_fail || is_remote(checker, handler.visit) != remote ||
            !map_add(checker->arena, seen, handler_key(checker, handler)))
            continue;
        struct verdict best = {LEVEL_SAFE, REASON_NONE};
        for (uint32_t j = 0; j < checker->effects.count && best.level < LEVEL_LIKELY; j++) {
            struct verdict verdict = judge(checker, handler, checker->effects.items[j]);
            if (verdict.level > best.level) {
                best = verdict;
                victim = checker->effects.items[j];
            }
        }
        if (best.level)
            report(checker, handler, victim, best);
    }
}

/* Each lock is judged once for a handler, so by the plainest way in which it is taken. */
void check_signal_handlers(struct checker *checker)
{
    struct map seen = {0};
    if (!is_wanted(checker, KIND_DEADLOCK, LEVEL_LIKELY))
        return;
    check_takings(checker, false, &seen);
    check_takings(checker, true, &seen);
}
