/* All that a thread can do, as the detectors take it. Live runs and traces both come this way.
 *
 * A release is given before the real operation and an acquire after it, so the order in which
 * events are given is one in which they could have happened. */
#ifndef DETECT_EVENTS_H
#define DETECT_EVENTS_H
#include "detect/sync.h"

/* These numbers are in trace files. */
enum event_kind {
    EVENT_ACCESS = 1, /* `amount` bytes; `flags` is its kind */
    EVENT_ATOMIC,     /* likewise; `flags` is enum atomic_flag_bits */
    EVENT_FENCE,
    EVENT_LOCK, /* `flags` is enum lock_event_flag */
    EVENT_UNLOCK,
    EVENT_ACQUIRE,
    EVENT_RELEASE,
    EVENT_RENEW, /* an object is set up; a barrier for `amount` threads */
    EVENT_ARRIVE,
    EVENT_DEPART,
    EVENT_POST,      /* `amount` units; `flags` is enum post_flag */
    EVENT_TAKE,      /* `amount` units; with `flags`, they vanish */
    EVENT_ZERO_SEEN, /* a wait for a semaphore to be 0 has ended */
    EVENT_START,     /* `other` is new; with `flags`, it is in a new process. `site` names it */
    EVENT_END,
    EVENT_JOIN,
    EVENT_ALLOCATE, /* `amount` bytes, with no history; from the heap if it has a `site` */
    EVENT_FREE,
    EVENT_GLOBAL, /* `amount` bytes are the variable that `site` names */
    EVENT_KIND_LIMIT,
};

enum lock_event_flag { LOCKED_FOR_READING = 1, LOCKED_BY_TRYING = 2 };
enum post_flag { POST_OWN, POST_UNKNOWN, POST_FOR_OTHER };

struct event {
    enum event_kind kind;
    unsigned flags;
    uint64_t address, amount;
    uint32_t stack, site; /* the stack of a call includes the call; an access adds its `site` */
    struct actor *other;
};

/* EVENT_START only tells of an actor that `start_actor` has made. */
void detect(struct actor *actor, const struct event *event);
/* What it does for EVENT_ALLOCATE and EVENT_FREE. */
void on_allocate(struct actor *actor, uint64_t address, uint64_t size, uint32_t stack,
                 uint32_t site);
void on_free(struct actor *actor, uint64_t address, uint64_t size, uint32_t stack, uint32_t site);

/* An event on its way to a trace file. */
struct ring_entry {
    struct event event; /* its address is one that is the same in every process */
    const struct actor *actor;
};

enum { RING_ENTRIES = 1 << 16 };

/* Written by the tested program, and drained by racecheck. */
struct event_ring {
    spinlock lock;
    pid_t reader;
    _Atomic uint64_t written, read;
    struct ring_entry entries[RING_ENTRIES];
};
#endif
