/* Whether the locks that two accesses hold keep them apart.
 *
 * May-alias never proves two locks equal. A lock protects for certain only if it is one concrete
 * object, or is tied to the data: `p->lock` for `p->count`, or `locks[i]` for `slots[i]`. */
#ifndef CHECK_GUARDS_H
#define CHECK_GUARDS_H
#include "check/checks.h"

enum tie {
    TIE_NONE,
    TIE_EMBEDDED, /* the lock lies `distance` bytes from the data */
    TIE_POINTER,  /* a pointer to the lock does */
    TIE_INDEX,    /* lock and data have the same index */
    TIE_SKEWED,   /* their indexes differ, or they are in two different objects of one type */
};

/* Beside enum lock_flag: `distance` counts from the start of an array, not from the element. */
enum { GUARD_BY_START = 1 << 15 };

/* A held lock, as it bears on one access. */
struct guard {
    set_id targets, condition;
    term_id path; /* its term, if that is closed */
    member_id member;
    int32_t distance;
    thread_id holder; /* an ancestor that holds it for as long as this thread runs */
    uint16_t flags, own;
    uint16_t tie, kind;
};
_Static_assert(sizeof(struct guard) == 32, "guards are interned, so they must have no padding");

struct guard_list {
    const struct guard *items;
    uint32_t count;
};

enum protection {
    UNPROTECTED,
    MAYBE_SAME_LOCK,  /* the locks may be one object */
    CONDITIONAL_LOCK, /* they are, if a flag that decides the locking is set */
    GROUP_LOCK,       /* they are, if the first reader holds it for the others */
    PROTECTED,
};

struct access;
struct access_class;

uint32_t guards_for(struct checker *checker, const struct access *access, visit_id visit,
                    target_id target);
struct guard_list guards_in(const struct checker *checker, uint32_t guards);
/* Whether one of its locks is tied to the data. */
bool holds_own_lock(const struct checker *checker, const struct access_class *class);
/* Whether a lock is one that excludes, unlike a semaphore that is also used to signal. */
bool is_real_guard(struct checker *checker, const struct guard *guard);
enum protection protection_between(struct checker *checker, const struct access_class *a,
                                   target_id a_target, const struct access_class *b,
                                   target_id b_target);
#endif
