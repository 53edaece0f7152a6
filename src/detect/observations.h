/* What the detectors have seen, in the session. `describe.h` makes findings of it. */
#ifndef DETECT_OBSERVATIONS_H
#define DETECT_OBSERVATIONS_H
#include "detect/sync.h"

enum observation_kind {
    OBSERVED_RACE,           /* the later access, then the earlier */
    OBSERVED_UNSYNCHRONISED, /* one access to shared memory */
    OBSERVED_BAD_UNLOCK,     /* the unlock, then perhaps the owner's lock */
    OBSERVED_DEADLOCK,       /* each thread's wait, with `held` what the one before wants of it */
    OBSERVED_LOCK_CYCLE,     /* likewise, but it has not happened */
    OBSERVED_KEPT_LOCK,      /* the lock that a thread ended with, then perhaps a waiter */
};

struct observed_site {
    const struct actor *actor;
    uint32_t stack, locks; /* chains */
    unsigned kind;         /* of an access; else enum wait_kind */
    const struct sync *lock;
    uint32_t held; /* the stack that took a lock */
};

struct observation {
    struct observation *next;
    enum observation_kind kind;
    uint32_t global, allocation; /* a site and an origin, for the memory of a race */
    uint32_t count;
    struct observed_site sites[];
};

/* A lock that was waited for while others were held. */
struct lock_edge {
    struct lock_edge *next;
    struct observed_site wanting;
    const struct clock *family;
    uint32_t epoch;
    bool shared;
};

/* Called in the process that adds an observation, if that process is to report it. */
extern void (*on_observation)(const struct observation *observation);

struct observation *new_observation(enum observation_kind kind, uint32_t count);
void publish_observation(struct observation *observation);
/* True the first time that any process gives this key. */
bool is_new_in_session(uint64_t key);
struct observed_site observed_access(const struct actor *actor, uint32_t origin, unsigned kind);

/* Each is kept once for a pair of sites. */
void observe_race(uint64_t address, struct observed_site later, struct observed_site earlier);
void observe_race_of_records(struct actor *actor, uint64_t granule, record later, record earlier);
void observe_unsynchronised(const struct actor *actor, uint64_t address, record access);
void observe_bad_unlock(struct actor *actor, const struct sync *lock, uint32_t stack);
void note_lock_order(struct actor *actor, const struct sync *wanted, bool shared, uint32_t stack);
#endif
