/* The objects that threads synchronise through, and the order that each operation gives. */
#ifndef DETECT_SYNC_H
#define DETECT_SYNC_H
#include "detect/shadow.h"

/* An address with this bit names something outside memory, such as a pipe. */
#define KEY_BIT (UINT64_C(1) << 63)

/* Units of a semaphore that one post gave. */
struct units {
    struct units *next;
    uint64_t count;
    struct clock clock;
};

struct sync {
    struct note note; /* its clock is what has been released into it */
    uint64_t key;     /* the offset in its granule, or the whole key */
    spinlock lock; /* whoever gives an atomic or semaphore event holds it across the real thing */
    uint32_t name; /* the site of the global that it lies in */
    struct clock
        second; /* of readers, or flows; of a barrier's odd rounds; of those that took units */
    struct actor *_Atomic owner; /* of a lock; of a semaphore, who would give units back by dying */
    uint32_t owner_stack;
    _Atomic uint32_t changes; /* for waiters to sleep on */
    _Atomic uint32_t sleepers;
    uint64_t count, parties; /* units in a semaphore; arrivals at a barrier, and its size */
    struct units *oldest, *newest;
    void *channel; /* the runtime's, for a pipe */
};

enum atomic_flag_bits {
    ATOMIC_READS = 1,
    ATOMIC_WRITES = 2,
    ATOMIC_ACQUIRES = 4,
    ATOMIC_RELEASES = 8
};

struct sync *sync_at(uint64_t address);
/* For a lock that is about to be taken, so that its state arrives together with the lock itself. */
void prefetch_sync(uint64_t address);
bool is_keyed(uint64_t key);
/* Whether reports or chains of locks may still point to it after its memory is reused. */
bool is_remembered(const struct sync *sync);
/* What was there before has no bearing on the object that is now set up at this address. */
void renew_sync(uint64_t address);

void acquire_from(struct actor *actor, struct sync *sync);
void release_into(struct actor *actor, struct sync *sync);
void on_lock(struct actor *actor, uint64_t address, bool shared, bool blocking, uint32_t stack);
void on_unlock(struct actor *actor, uint64_t address, uint32_t stack);
void on_barrier_arrival(struct actor *actor, struct sync *barrier);
void on_barrier_departure(struct actor *actor, struct sync *barrier);
/* An atomic's acquire comes before its access is checked, and its release after. */
void on_atomic_read(struct actor *actor, struct sync *sync, unsigned flags);
void on_atomic_write(struct actor *actor, struct sync *sync, unsigned flags);
void on_fence(struct actor *actor, unsigned flags);

/* semaphore.c: a wait is ordered after only the posts of the units that it takes, oldest first. */
/* With no `poster`, the units carry no order. */
void add_units(struct sync *semaphore, const struct actor *poster, uint64_t count);
/* With no `taker`, they are dropped. */
void take_units(struct sync *semaphore, struct actor *taker, uint64_t count);

/* The lockset detector knows of no order but create and join. */
static inline bool orders_by_signals(void)
{
    return session()->options.detector != DETECTOR_LOCKSET;
}
#endif
