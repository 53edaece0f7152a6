/* The locks that a thread holds on a path, as interned, immutable lists in order of acquisition.
 *
 * Two ids are equal exactly when their lists are; 0 is the empty list. A lock is *must*-held
 * unless it has LOCK_MAYBE. It is identified in two ways: by its targets, which say what it may
 * be, and by its term, which can say that it is the same as another or tie it to data. */
#ifndef LOCKSET_LOCKSET_H
#define LOCKSET_LOCKSET_H
#include "value/values.h"

typedef uint32_t lockset_id, trail_id;

/* A recursive mutex held more often than this has LOCK_MANY. */
enum { DEEPEST_NESTING = 4 };

enum lock_kind { LOCK_MUTEX, LOCK_SEMAPHORE, LOCK_ATOMIC, LOCK_ONCE };

enum lock_flag {
    LOCK_SHARED = 1 << 0,   /* held for reading */
    LOCK_MAYBE = 1 << 1,    /* perhaps released, or held on only some of the merged paths */
    LOCK_MANY = 1 << 2,     /* stands for an unknown number of acquisitions */
    LOCK_RELOCKED = 1 << 3, /* taken again although it is not recursive */
    LOCK_GROUP = 1 << 4,    /* taken by the first of several threads for all of them */
    LOCK_SKEWED = 1 << 5,   /* `locks[i + 1]`, in a call that was given `slots[i]` */
    LOCK_CHOSEN = 1 << 6,   /* `locks[i]`, in a call that makes `i` a constant */
};

struct held_lock {
    term_id term;     /* 0 if it can no longer be named here */
    set_id targets;   /* empty if nothing is known */
    trail_id trail;   /* 0 if a caller took it */
    set_id condition; /* the flag in memory that its acquisition rests on, if any */
    member_id member; /* of a struct, if it was taken as one  */
    uint16_t flags;
    uint16_t slot; /* from a caller: its position in the entry lockset, from 1 */
    uint8_t kind, depth;
    uint16_t own;
};
_Static_assert(sizeof(struct held_lock) == 28, "locks are interned, so they must have no padding");

struct lock_list {
    const struct held_lock *items;
    uint32_t count;
};

/* How a lock was taken: a call in this function, then the calls inside that one. */
struct trail {
    value_id value;
    trail_id inner;
};

typedef VEC(struct held_lock) lock_vec;

struct locksets {
    struct arena *arena;
    struct values *values;
    struct intern_table sets, trails;
    lock_vec draft;
    struct map types, counts;
    set_id inverted; /* plus one, once known; see semaphore_sets.h */
};

enum lock_outcome {
    LOCK_NO_CHANGE,
    LOCK_ACQUIRED,
    LOCK_REACQUIRED, /* it was held already */
    LOCK_RELEASED,
    LOCK_NOT_HELD,
    LOCK_UNSURE, /* it is unclear which held lock was meant */
};

struct lock_change {
    lockset_id after;
    enum lock_outcome outcome;
    struct held_lock matched; /* the entry that was there before */
};

struct locksets *locksets_new(struct values *values);
lockset_id lockset_of(struct locksets *locksets, const struct held_lock *locks, uint32_t count);
/* Copies a set into `locksets->draft`, to be edited there and then passed to `lockset_commit`. */
lock_vec *lockset_draft(struct locksets *locksets, lockset_id set);
/* Drops entries of depth 0, and folds those that can no longer be told apart. */
lockset_id lockset_commit(struct locksets *locksets);
struct lock_change lockset_acquire(struct locksets *locksets, lockset_id set,
                                   struct held_lock lock);
struct lock_change lockset_release(struct locksets *locksets, lockset_id set,
                                   struct held_lock lock);
/* Where paths merge: what only one of them holds becomes LOCK_MAYBE. */
lockset_id lockset_merge(struct locksets *locksets, lockset_id a, lockset_id b);
/* Whether two sets differ only in what has LOCK_MAYBE. */
bool same_certain_locks(const struct locksets *locksets, lockset_id a, lockset_id b);
/* Whether two locks are certainly the same object. */
bool same_lock(const struct locksets *locksets, const struct held_lock *a,
               const struct held_lock *b);
/* The target of a lock that is one known object, else 0. */
target_id concrete_lock(const struct locksets *locksets, set_id targets);
trail_id trail_through(struct locksets *locksets, value_id value, trail_id inner);

static inline struct lock_list locks_in(const struct locksets *locksets, lockset_id set)
{
    return (struct lock_list){interned_data(&locksets->sets, set),
                              interned_size(&locksets->sets, set) / sizeof(struct held_lock)};
}

static inline const struct trail *trail_at(const struct locksets *locksets, trail_id trail)
{
    return interned_data(&locksets->trails, trail);
}

/* declarations.c: what the program says about its synchronisation objects. */
enum lock_type { TYPE_NORMAL = 1, TYPE_RECURSIVE = 2, TYPE_ERROR_CHECKING = 4, TYPE_UNKNOWN = 8 };
/* The set of types that a mutex may have. */
unsigned lock_types(struct locksets *locksets, set_id targets);
/* Whether the program gives any mutex a type, so that one of unknown origin may have it. */
bool has_recursive_mutexes(const struct locksets *locksets);
/* The value that a semaphore or barrier starts with, or -1 if that is unknown or varies. */
int initial_count(struct locksets *locksets, set_id targets);
#endif
