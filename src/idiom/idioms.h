/* Synchronisation that is spelled with ordinary loads, stores and branches. */
#ifndef IDIOM_IDIOMS_H
#define IDIOM_IDIOMS_H
#include "value/values.h"

enum role {
    ROLE_NONE,
    ROLE_FORCE_FIRST, /* a branch around a lock call, on a flag in memory: take this arm */
    ROLE_FORCE_SECOND,
    ROLE_CONDITIONAL, /* the lock call in that arm */
    ROLE_TRY_ACQUIRE, /* an atomic that takes a lock if it finds it free */
    ROLE_RELEASE,     /* the write that frees such a lock */
    ROLE_SIGNAL,      /* a write to a flag or counter that some thread waits for */
};

/* Which way a flag went. */
enum polarity { TO_ZERO = 1, TO_NONZERO = 2, TO_EITHER = 3 };

/* A branch on a flag. */
struct flag_test {
    value_id load;
    uint8_t observed[2]; /* by successor: the polarity that this edge has waited for, or 0 */
    uint8_t denied[2];   /* by successor: the polarity that has not happened yet, or 0 */
    bool own_decrement;  /* it tests a count that this thread has just lowered */
};

struct idioms {
    struct values *values;
    uint8_t *roles;           /* by value */
    struct map conditions;    /* ROLE_CONDITIONAL call -> the load of its flag */
    id_vec acquisition_flags; /* the targets of those flags */
    id_vec plain_flags;       /* those that are not the pointer to the lock itself */
    VEC(struct flag_test) flag_tests;
    struct map flag_test_of;  /* branch -> index */
    struct map waiting_loops; /* the loops around a condition wait */
    struct map barrier_functions;
    int8_t *lock_balance; /* by function; see `lock_balance` */
};

struct idioms *find_idioms(struct values *values);

/* conditional_locks.c */
void find_conditional_locks(struct idioms *idioms);
/* Locks that a call takes less those that it releases, by the look of the code. */
int lock_balance(struct idioms *idioms, const struct value *call);
/* The load that a condition tests against a constant, or 0. */
value_id tested_load(const struct program *program, value_id condition);

/* atomic_locks.c */
void find_atomic_locks(struct idioms *idioms);
/* Whether an atomic has this VALUE_ACQUIRE or VALUE_RELEASE order, by itself or by a fence. */
bool has_order(const struct program *program, value_id atomic, unsigned order);

/* barriers.c */
void find_barriers(struct idioms *idioms);

/* flags.c */
void find_flags(struct idioms *idioms);
enum polarity write_polarity(const struct idioms *idioms, value_id write);
/* By how much a write changes a counter, or 0. */
int64_t write_step(const struct idioms *idioms, value_id write);

static inline const struct flag_test *flag_test_at(const struct idioms *idioms, value_id branch)
{
    uint32_t index = map_get(&idioms->flag_test_of, branch);
    return index ? &idioms->flag_tests.items[index] : NULL;
}
#endif
