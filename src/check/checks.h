/* Runs the static checks. */
#ifndef CHECK_CHECKS_H
#define CHECK_CHECKS_H
#include "check/finding.h"
#include "thread/concurrency.h"

struct check_options {
    unsigned kinds; /* bit per enum finding_kind */
    enum level level;
    bool show_safe;
    bool outline; /* also describe threads, lock order, guards and locked lines */
};

/* A value as one thread comes to it. */
struct occurrence {
    visit_id visit;
    path_node_id node;
    value_id value;
    const struct path_edge *edge; /* if it synchronises */
};

struct related_values {
    value_id first, then;
    const char *kind;
};

struct checker {
    struct arena *arena;
    const struct program *program;
    struct values *values;
    struct memory *memory;
    struct paths *paths;
    struct locksets *locksets;
    struct threads *threads;
    struct check_options options;
    struct report *report;

    struct access_index *accesses;
    VEC(struct occurrence) effects; /* every time that a thread synchronises */
    set_id signalling_semaphores;   /* targets; posted without being held, so no locks */
    struct map leaked_trails, correlated_locks; /* see leaks.h */
    bool *remote_visits;                        /* see remote.h */
    uint8_t *audiences;                         /* by block; see guarded_code.h */
    struct map pauses;                          /* (thread, lock); see pauses.h */
    struct map standing_locks;                  /* see usual_lock.h */
    const char **thread_names;
    uint32_t conflict_sites; /* in the findings so far */
    VEC(struct related_values) related;
};

struct checker *run_checks(struct threads *threads, struct check_options options,
                           struct report *report);

static inline bool is_wanted(const struct checker *checker, enum finding_kind kind,
                             enum level level)
{
    return checker->options.kinds >> kind & 1 && level >= checker->options.level;
}

static inline struct moment occurrence_moment(struct checker *checker, struct occurrence occurrence)
{
    return moment_at(checker->threads, occurrence.visit, occurrence.node);
}

static inline struct lock_list occurrence_locks(struct checker *checker,
                                                struct occurrence occurrence)
{
    return locks_in(checker->locksets,
                    locks_held(checker->threads, occurrence.visit, occurrence.node));
}

static inline const struct held_lock *subject_of(const struct checker *checker,
                                                 struct occurrence occurrence)
{
    return only_lock(checker->paths, occurrence.edge->subject);
}

/* The entry for a lock that a thread takes although it holds it, here or in a caller; or NULL. */
const struct held_lock *already_held(struct checker *checker, struct occurrence occurrence);
/* Keeps a finding if its kind and level are wanted, and no RC_IGNORE covers it. */
void add_finding(struct checker *checker, struct finding finding);

void check_races(struct checker *checker);
void check_deadlocks(struct checker *checker);
void check_signal_handlers(struct checker *checker);
void check_forked_locks(struct checker *checker);
void check_lock_misuse(struct checker *checker);
void check_missing_unlocks(struct checker *checker);
void check_atomicity(struct checker *checker);
void check_order(struct checker *checker);
void check_lent_locals(struct checker *checker);
void check_relations(struct checker *checker);
void check_contracts(struct checker *checker);
void list_assumptions(struct checker *checker);
void list_source_files(struct checker *checker);
void outline_program(struct checker *checker);
#endif
