/* Every rule that keeps a finding from being `likely`, each with its reason. */
#ifndef CHECK_RULES_H
#define CHECK_RULES_H
#include "check/discipline.h"

enum reason {
    REASON_NONE,
    /* Safe when proved, and otherwise possible. */
    REASON_SAME_THREAD,
    REASON_LIFETIME,
    REASON_LIFECYCLE,
    REASON_SEMAPHORE,
    REASON_FLAG,
    REASON_HAND_OFF,
    REASON_LAST_REFERENCE,
    REASON_BARRIER,
    REASON_GATE,
    REASON_ONCE,
    REASON_COMMON_LOCK,
    REASON_ATOMIC,
    REASON_UNPUBLISHED,
    REASON_OWN_OBJECT,
    REASON_PARTITIONED,
    REASON_RING,
    REASON_BUSY_FLAG,
    REASON_LOCK_WORD,
    REASON_DIVIDED,
    REASON_TICKET,
    REASON_UNLINKED,
    REASON_OTHER_PROCESS,
    /* Never more than possible. */
    REASON_MAYBE_SAME_LOCK,
    REASON_CONDITIONAL_LOCK,
    REASON_GROUP_LOCK,
    REASON_TURN,
    REASON_ELECTED,
    REASON_DOUBLE_BUFFER,
    REASON_SET_UP,
    REASON_ASSEMBLY,
    REASON_PAUSED,

    REASON_SIGNAL_HANDLER,
    REASON_CALLBACK,
    REASON_EXPECTS_LOCK,
    REASON_UNTRACKED_THREAD,
    REASON_REMOTE_CODE,
    REASON_LOCKED_STATE,
    REASON_TYPES_DIFFER,
    REASON_VAGUE_POINTER,
    REASON_MANY_OBJECTS,
    REASON_NO_THREAD_EVIDENCE,
    REASON_SHUTDOWN,
    REASON_ORDERED_LOCKS,
    REASON_VAGUE_LOCK,
    REASON_MAYBE_GATE,
    REASON_LIMITED_SEATS,
    REASON_OTHER_SIGNALLER,
    REASON_SEARCH_BUDGET,
    REASON_MAYBE_RECURSIVE,
    REASON_CORRELATED_PATHS,
    REASON_BY_DESIGN,
    REASON_MASKED_SIGNALS,
    REASON_CANNOT_INVALIDATE,
    REASON_BUILT_IN_RELATION,
    REASON_COUNT,
};

struct verdict {
    enum level level;
    enum reason reason;
};

/* Two classes of access to overlapping extents, at least one of which writes. */
struct conflict {
    const struct extent *extents[2];
    const struct access_class *classes[2];
    enum level lowest;          /* once a verdict is below this, its exact level does not matter */
    enum discipline discipline; /* at all accesses to this place */
    bool called_both_ways;      /* either side's code, with a lock and without */
};

#define LIKELY ((struct verdict){LEVEL_LIKELY, REASON_NONE})

static inline struct verdict possible(enum reason reason)
{
    return (struct verdict){LEVEL_POSSIBLE, reason};
}

/* The lower of two; the first if they are level. */
static inline struct verdict weaker(struct verdict a, struct verdict b)
{
    return b.level < a.level ? b : a;
}

/* NULL for a likely verdict. */
const char *verdict_reason(struct verdict verdict);
/* The highest level that any conflict of this class can have. */
enum level ceiling_of(const struct checker *checker, const struct access_class *class);
/* Whether two moments can coincide. */
struct verdict judge_moments(struct checker *checker, struct moment a, struct moment b);
/* The same, for two uses of this memory: processes have their own copies of most of it. */
struct verdict judge_moments_at(struct checker *checker, struct moment a, struct moment b,
                                set_id targets);
/* The part of that which is about processes. */
struct verdict judge_processes(struct checker *checker, struct moment a, struct moment b,
                               set_id targets);
/* Whether each of two moments has waited for its turn, or only one thread comes to both. */
struct verdict judge_turns(struct checker *checker, struct moment a, struct moment b);
/* Whether a thread that frees or destroys something has made no attempt to stop its user. */
struct verdict judge_teardown(struct checker *checker, struct moment teardown, struct moment use);
/* Whether two accesses can reach the same memory with nothing to order them; locks aside. */
struct verdict judge_overlap(struct checker *checker, const struct conflict *conflict);
struct verdict judge_race(struct checker *checker, const struct conflict *conflict);
#endif
