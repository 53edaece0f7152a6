/* Synchronisation that is spelled with ordinary loads, stores and branches. */
#ifndef IDIOM_IDIOMS_H
#define IDIOM_IDIOMS_H
#include "value/values.h"

enum role {
    ROLE_NONE,
    ROLE_FORCE_FIRST, /* a branch around a lock call, on a flag in memory: take this arm */
    ROLE_FORCE_SECOND,
    ROLE_CONDITIONAL, /* the lock call in that arm */
    ROLE_SWEEP,       /* a lock call that a loop makes on each of an array */
    ROLE_TRY_ACQUIRE, /* an atomic that takes a lock if it finds it free */
    ROLE_TRY_SHARE,   /* one that takes it for reading */
    ROLE_RELEASE,     /* the write that frees such a lock */
    ROLE_SIGNAL,      /* a write to a flag or counter that some thread waits for */
};

static inline bool is_atomic_lock(enum role role)
{
    return role >= ROLE_TRY_ACQUIRE && role <= ROLE_RELEASE;
}

/* Which way a flag went. */
enum polarity { TO_ZERO = 1, TO_NONZERO = 2, TO_EITHER = 3 };

/* A branch on a flag. */
struct flag_test {
    int32_t state; /* the number that a side observes, if the test is for one */
    value_id load;
    uint8_t observed[2]; /* by successor: the polarity that this edge has waited for, or 0 */
    uint8_t denied[2];   /* by successor: the polarity that has not happened yet, or 0 */
    bool own_decrement;  /* it tests a count that this thread has just lowered */
};

struct awaited_flag {
    value_id load;
    enum polarity polarity;
    int32_t state;
};

struct idioms {
    struct values *values;
    uint8_t *roles;             /* by value */
    struct map conditions;      /* ROLE_CONDITIONAL call -> the load of its flag */
    id_vec acquisition_flags;   /* the targets of those flags */
    id_vec plain_flags;         /* those that are not the pointer to the lock itself */
    set_id lock_words;          /* the targets of atomic locks */
    struct map reentrant_calls; /* the ROLE_CONDITIONAL calls that nest */
    struct map sweeps; /* the test of a loop that takes all of an array of locks -> its call */
    VEC(struct flag_test) flag_tests;
    struct map flag_test_of;    /* branch -> index */
    struct map state_variables; /* targets of flags on which several numbers are waited for */
    struct map waiting_loops;   /* the loops around a condition wait */
    VEC(struct awaited_flag) implied_flags;
    struct map implied_flag_of; /* branch and successor -> index; see wait_outcomes.c */
    struct map barrier_functions;
    struct map failing_functions; /* a cache */
    struct map assembly_users;    /* functions; see assembly.c */
    struct map polled_ends; /* the test of a loop -> the thread objects whose end it waits for */
    set_id polled_threads;  /* all of those */
    int8_t *lock_balance;   /* by function; see `lock_balance` */
};

struct idioms *find_idioms(struct values *values);

/* conditional_locks.c */
void find_conditional_locks(struct idioms *idioms);
/* Locks that a call takes less those that it releases, by the look of the code. */
int lock_balance(struct idioms *idioms, const struct value *call);
/* Has paths always take this successor, to a call whose lock then rests on what `load` reads. */
void force_lock_call(struct idioms *idioms, block_id block, uint32_t successor, value_id call,
                     value_id load);

/* reentrant_locks.c */
void find_reentrant_locks(struct idioms *idioms);
/* Whether a value is a call that gives the running thread's id. */
bool is_own_thread(const struct program *program, value_id value);
/* What a block's branch compares the running thread with, or 0; `equal` is the successor on which
 * they are the same. */
value_id thread_compared_with(const struct program *program, block_id block, uint32_t *equal);

/* lock_sweeps.c */
void find_lock_sweeps(struct idioms *idioms);

/* atomic_locks.c */
void find_atomic_locks(struct idioms *idioms);
/* Whether an atomic has this VALUE_ACQUIRE or VALUE_RELEASE order, by itself or by a fence. */
bool has_order(const struct program *program, value_id atomic, unsigned order);

/* barriers.c */
void find_barriers(struct idioms *idioms);

/* fatal_errors.c */
bool is_fatal_error(struct idioms *idioms, value_id id);

/* assembly.c */
void find_assembly_users(struct idioms *idioms);

/* polled_ends.c */
void find_polled_ends(struct idioms *idioms);

/* flags.c */
void find_flags(struct idioms *idioms);
enum polarity write_polarity(const struct idioms *idioms, value_id write);
/* By how much a write changes a counter, or 0. */
int64_t write_step(const struct idioms *idioms, value_id write);

/* wait_outcomes.c */
void find_wait_outcomes(struct idioms *idioms);

static inline bool is_reached_branch(const struct values *values, block_id block)
{
    return terminator_of(values->program, block)->op == OP_BRANCH &&
           values->frames_of[block_at(values->program, block)->function].count;
}

static inline const struct flag_test *flag_test_at(const struct idioms *idioms, value_id branch)
{
    uint32_t index = map_get(&idioms->flag_test_of, branch);
    return index ? &idioms->flag_tests.items[index] : NULL;
}

/* The flag that an earlier wait has seen if a branch goes this way, or NULL. */
static inline const struct awaited_flag *implied_flag_at(const struct idioms *idioms,
                                                         value_id branch, uint32_t successor)
{
    uint32_t index = map_get(&idioms->implied_flag_of, pair_key(branch, successor));
    return index ? &idioms->implied_flags.items[index] : NULL;
}
#endif
