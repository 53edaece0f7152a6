/* A thread of the tested program, as the detectors see it.
 *
 * Its *epoch* is its slot and the time in that slot. Time moves on after a release, so all that
 * a thread does in one epoch is ordered alike with respect to every other thread. */
#ifndef DETECT_ACTOR_H
#define DETECT_ACTOR_H
#include "detect/clock.h"
#include "detect/sites.h"

enum { TIME_BITS = 21, LAST_TIME = (1 << TIME_BITS) - 1, RECENT_RACES = 64 };
enum { SEPARATE_ACCESSES = 32 };

struct held {
    uint64_t address;
    struct sync *sync;
    uint32_t stack;       /* that took it */
    uint32_t depth;       /* of a recursive lock */
    uint32_t first_write; /* in the actor's `writes` */
    bool shared;
    bool has_news; /* for predict: its sections may have written what this thread does not follow */
};

struct written {
    uint64_t granule;
    uint32_t mask;
};

/* An access that a thread stands at. */
struct presence {
    _Atomic uint64_t location; /* 0 if there is none */
    _Atomic uint64_t size;
    _Atomic uint32_t origin, kind;
};

enum wait_kind {
    WAIT_NONE,
    WAIT_LOCK,
    WAIT_THREAD,
    WAIT_PROCESS,
    WAIT_SIGNAL,
    WAIT_SEMAPHORE,
    WAIT_HELD
};

/* What a thread is blocked on, with no time limit. */
struct waiting {
    _Atomic enum wait_kind kind;
    _Atomic uint32_t serial; /* changes with each wait */
    struct sync *sync;
    struct actor *thread;
    uint32_t stack, locks;
    bool shared; /* it wants a read lock */
    bool crosses_processes;
    bool external; /* something outside the analysis could end the wait */
};

struct actor {
    struct clock clock;
    uint32_t epoch; /* 0 without a slot: it passes order on, but its accesses go unseen */
    uint32_t slot;
    uint32_t held_chain;
    bool held_chain_known;
    const struct sync *shown_lock; /* stands for the other locks of its name */
    struct held *held;
    uint32_t held_count, held_capacity;
    struct node_cache *cache;
    uint64_t access_count, count_at_epoch;

    struct clock fenced, unfenced; /* as of its last release fence; for its next acquire fence */
    struct clock family;           /* by create and join alone */
    struct clock *family_copy;     /* never changed; NULL if there is none of today's */
    struct written *writes;        /* for predict: under the locks that it holds */
    uint32_t write_count, write_capacity;
    uint32_t inherited_locks; /* in `held`, for a forked child to take up */
    uint32_t barrier_round;
    uint64_t last_granule; /* for predict: of its last access, if that was short */
    uint32_t stretch;      /* for predict: its accesses since it last synchronised */
    bool inside_semaphore; /* its last operation on one was a wait */
    uint32_t recent_races[RECENT_RACES];
    struct presence presence;
    struct waiting waiting;

    struct actor *next, *parent; /* `next` in its process */
    struct process_record *process;
    uint32_t number;     /* from 1, in order of starting */
    uint32_t created_at; /* a stack */
    uint32_t name;       /* a site in its routine */
    pid_t task;
    _Atomic bool ended;
};

struct tenancy {
    struct tenancy *earlier;
    struct actor *actor;
    uint32_t first_time;
};

struct process_record *add_process(pid_t id, uint32_t name, struct process_record *parent);
/* It starts after all that `parent`, which may be NULL, has done. */
struct actor *start_actor(struct process_record *process, struct actor *parent,
                          uint32_t created_at);
void end_actor(struct actor *actor);
void join_actor(struct actor *joiner, const struct actor *ended);
/* Starts the next epoch. */
void advance(struct actor *actor);
/* Under `predict`, a race orders what came before its earlier access but not what came after. So
 * the first few accesses of a stretch get an epoch each, with an odd time; the rest share one with
 * an even time, which keeps repeats cheap. This is called before each. */
void separate_access(struct actor *actor);
const struct actor *actor_in_epoch(uint32_t epoch);
uint32_t compute_held_chain(struct actor *actor);
/* Makes room for one more item in an array in the session. */
void *with_room(void *items, uint32_t count, uint32_t *capacity, size_t item_size);

static inline uint32_t epoch_slot(uint32_t epoch)
{
    return epoch >> TIME_BITS;
}

/* The latest time that is wholly at or before an access in this epoch; see `separate_access`. */
static inline uint32_t time_up_to_access(uint32_t epoch)
{
    return (epoch & LAST_TIME) - (epoch % 2 == 0);
}

static inline bool has_seen(const struct clock *clock, uint32_t epoch)
{
    return clock_at(clock, epoch_slot(epoch)) >= (epoch & LAST_TIME);
}

static inline struct held *find_held(const struct actor *actor, uint64_t address)
{
    for (uint32_t i = actor->held_count; i-- > 0;)
        if (actor->held[i].address == address)
            return &actor->held[i];
    return NULL;
}

static inline uint32_t held_chain(struct actor *actor)
{
    return !actor->held_count        ? 0
           : actor->held_chain_known ? actor->held_chain
                                     : compute_held_chain(actor);
}

/* With too many stacks to keep, the site and its locks are what matters. */
static inline uint32_t origin_of(struct actor *actor, uint32_t stack, uint32_t site)
{
    uint32_t locks = held_chain(actor), origin = intern_node(actor->cache, stack, site, locks);
    return origin ? origin : intern_node(actor->cache, 0, site, locks);
}

/* A held lock's `lock` is its object's id, doubled, plus one if it is held for reading. */
static inline const struct sync *chained_lock(const struct chain_node *node)
{
    return block_with_id(node->lock / 2);
}
#endif
