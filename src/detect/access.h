/* Checking an access against those before it.
 *
 * This is FastTrack, by the byte. A granule has the records that no later access has superseded:
 * its last write and last read, and a list only while reads are concurrent or the bytes have
 * histories of their own. A list may keep a read that another thread's has superseded.
 * Under `predict`, a record is superseded only by an access with no more locks, which keeps a write
 * and a read for each set of locks. */
#ifndef DETECT_ACCESS_H
#define DETECT_ACCESS_H
#include "detect/observations.h"

/* `kind` is made of RECORD_WRITE, RECORD_ATOMIC and the ACCESS_ flags. */
void check_access(struct actor *actor, uint64_t address, uint64_t size, unsigned kind,
                  uint32_t origin);
/* `count` accesses of `size` bytes, each `stride` on from the last. */
struct sweep {
    uint64_t address, size, stride, count;
};

enum { LONGEST_SWEPT_STRIDE = 16 };

/* For accesses with gaps between them, and a stride of at most that. */
void check_sweep(struct actor *actor, const struct sweep *sweep, unsigned kind, uint32_t origin);
/* For a short access. False, and no check, if as strong a one has been made in this epoch. */
bool check_if_new(struct actor *actor, uint64_t address, uint64_t size, unsigned kind,
                  uint32_t stack, uint32_t site);
/* A record of an access to these bytes that the actor is not ordered after, or 0. One that
 * conflicts with `access` is preferred. */
record concurrent_record(const struct actor *actor, uint64_t granule, record access);
/* Whether another thread has been at an address. */
bool is_shared_location(const struct actor *actor, uint64_t address);

/* eraser.c: the lockset detector's step for one granule. */
void refine_locksets(struct actor *actor, uint64_t granule, record access);

/* overlap.c: `location` is the same in every process. */
void stand_at(struct actor *actor, uint64_t location, uint64_t size, unsigned kind,
              uint32_t origin);
/* A thread that stands at a conflicting access; its `actor` is NULL if there is none. */
struct observed_site find_overlap(const struct actor *actor);

static inline void move_on(struct actor *actor)
{
    actor->presence.location = 0;
}
#endif
