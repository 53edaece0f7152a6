/* Checking an access against those before it.
 *
 * This is FastTrack, by the byte. A granule has the records that no later access has superseded:
 * its last write and last read, and a list only while reads are concurrent or the bytes have
 * histories of their own. Under `predict`, a record is superseded only by an access with no more
 * locks, which keeps a write and a read for each set of locks. */
#ifndef DETECT_ACCESS_H
#define DETECT_ACCESS_H
#include "detect/observations.h"

/* `kind` is made of RECORD_WRITE, RECORD_ATOMIC and the ACCESS_ flags. */
void check_access(struct actor *actor, uint64_t address, uint64_t size, unsigned kind,
                  uint32_t origin);
/* Whether as strong an access to these bytes has been made in this epoch. */
bool is_repeat(uint32_t epoch, uint64_t address, unsigned size, unsigned kind);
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
