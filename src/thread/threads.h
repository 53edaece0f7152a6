/* Which threads exist, what each runs, and what orders them.
 *
 * A thread stands for all that one chain of calls starts, so threads form a tree. A *visit* is an
 * instance as one thread runs it, with what the callers add: inherited locks, the thread's
 * children, and the signals that it has sent and waited for. A thread's visits and their nodes
 * are its CFG with calls inlined. */
#ifndef THREAD_THREADS_H
#define THREAD_THREADS_H
#include "path/paths.h"

typedef uint32_t thread_id, visit_id, lifetimes_id, signals_id, token_id;

/* The state of a thread's own children; sets of threads, unless said otherwise. */
struct lifetimes {
    set_id started;      /* may */
    set_id live;         /* may be running */
    set_id several;      /* live, perhaps more than once */
    set_id lost;         /* live, and its handle was overwritten */
    set_id unproved;     /* joined by the look of it */
    set_id joined_slots; /* must: targets of handles in arrays */
    uint32_t reaped;     /* must: waits for any child, while some are still live */
};

enum token_kind {
    TOKEN_SEMAPHORE,
    TOKEN_FLAG,
    TOKEN_LAST_REFERENCE,
    TOKEN_LOCK,
    TOKEN_JOIN,
    /* Passed at a test that one thread alone gets through; see elections.c. */
    TOKEN_ELECTED,
    TOKEN_ELECTED_BY_ARGUMENT,
    /* Signalled while the thread has its turn; see turns.c. */
    TOKEN_TURN,
    TOKEN_ARGUMENT_TURN,
    TOKEN_READING_TURN,
    TOKEN_BUSY, /* see busy_flags.c */
    /* Signalled from the end of a counted loop that hands work out, up to the next wait or signal.
     */
    TOKEN_BATCH_SENT,
};

/* Something that one thread signals and another waits for. */
struct token {
    enum token_kind kind;
    set_id targets;
    enum polarity polarity; /* of a flag */
    int32_t number;         /* that an election is won with; or from 1, in `wait_trips` */
    int32_t state;          /* of a flag that has several; 0 for any */
};

static inline bool is_counted_wait(const struct token *token)
{
    return token->kind <= TOKEN_FLAG && token->number;
}

static inline bool is_election(const struct token *token)
{
    return token->kind == TOKEN_ELECTED || token->kind == TOKEN_ELECTED_BY_ARGUMENT;
}

/* Sets of tokens. In an instance they count from its entry; in a visit, from the thread's start. */
struct signals {
    set_id passed;         /* must */
    set_id may_signalled;  /* since the token was last seen unset */
    set_id must_signalled; /* since the last wait */
    set_id cleared;        /* must: seen unset, which cancels what callers signalled */
    uint16_t waited;       /* may: there has been a wait */
    uint16_t installed;    /* may: a handler or callback has been handed out */
    uint32_t phases;       /* bit n: perhaps n barriers were passed; the high bits wrap round */
    set_id may_waited; /* on a condition or semaphore, as in all rounds of a loop but the first */
};

enum thread_kind {
    THREAD_MAIN,
    THREAD_CREATED,
    THREAD_CALLER,    /* whoever calls a library */
    THREAD_LIFECYCLE, /* whoever constructs and destroys its objects */
    THREAD_HANDLER,
    THREAD_CALLBACK, /* unknown code may run it at any time */
    THREAD_INSIDER, /* whoever calls those of a library's functions that expect a lock to be held */
};

/* A point in a thread. */
struct moment {
    thread_id thread;
    lifetimes_id lifetimes;
    signals_id signals;
};

/* How often a loop runs, in the terms of its function. */
struct trip {
    bool counted, known;
    int64_t step, count; /* `count` is added to `bound`, unless `known` */
    term_id bound;
    function_id function;
};

/* Of handlers and callbacks, which a child inherits. */
#define ANY_PROCESS UINT32_MAX

struct thread {
    enum thread_kind kind;
    thread_id parent;
    thread_id process; /* the forked thread that it is or belongs to; 0 in the first process */
    uint32_t depth;
    instance_id routine;
    value_id creation;
    uint32_t context; /* the chain of calls that leads there */

    visit_id creator; /* the first visit and node that start it */
    path_node_id creator_node;
    struct moment at_creation;
    lifetimes_id at_exit;

    bool many;          /* two of it may run at once */
    bool many_unproved; /* only if a join does not do what it seems to */
    bool restarted;
    bool starts_own_kind;
    bool
        start_is_guessed; /* it is started from a table of callbacks, at a time that is not known */
    bool in_loop;
    struct trip trip;
    struct datum argument; /* as the creator has it */
    bool argument_predates_loop;
    target_id handle_object;
    set_id handle_address;
    int8_t handle_shift; /* of its element from the loop's counter */
    bool handle_copied;
    bool join_is_doubtful; /* it may be detached, or two of it may share a handle */
    bool has_sole_handle;  /* one variable holds it, and is joined somewhere */

    set_id creation_locks; /* targets of concrete locks that the creator holds */
    set_id covering_locks; /* those that it goes on holding while this runs */
    set_id barriers;       /* targets */
    bool has_cleanup, masks_signals, cancels;
};

/* Calls within a tangle after which code is remote; see check/remote.h. */
enum { REMOTE_STEPS = 4 };

/* The least likely step on the way to a visit. */
enum route {
    ROUTE_USUAL,
    ROUTE_FAILING,  /* see idiom/fatal_errors.c */
    ROUTE_UNLIKELY, /* see path/related_flags.h; also the depths of a tangle */
};

struct visit {
    instance_id instance;
    struct moment entry;
    lockset_id inherited;
    uint32_t context;
    const lifetimes_id *lifetimes; /* by node index; NULL if they never change */
    visit_id caller;               /* one of them, on a shortest chain */
    path_node_id call_node;
    visit_id resumes;  /* in a child: the parent's visit, whose callers it returns to */
    value_id anchor;   /* in library code: the user's call that led here */
    uint8_t route;     /* enum route */
    bool merged_locks; /* `inherited` lost precision to a budget */
    bool scheduled;
};

/* A thread that signals a token. */
struct signaller {
    token_id token;
    thread_id thread;
    value_id value;
    visit_id visit; /* the first in which it does */
    bool is_early;  /* before there is another thread */
    bool is_remote; /* set by check/remote.c */
};

struct threads {
    struct arena *arena;
    const struct program *program;
    struct values *values;
    struct paths *paths;
    VEC(struct thread) threads;
    VEC(struct visit) visits;
    visit_id first_crash_visit; /* from here on, only a crash report leads to them */
    id_vec *visits_of;          /* by instance */
    set_id *doubtful_locks;     /* by instance: the target sets of locks that a caller may hold */
    VEC(struct signaller) signallers;
    VEC(struct trip) wait_trips; /* see counted_waits.c */
    set_id distrusted;           /* targets of flags that race, and so order nothing */

    bool has_untracked; /* a created thread is a root, because a budget ran out */

    struct set_table sets;
    struct intern_table lifetime_states, signal_states, tokens, keys;
    signals_id **signals_of; /* by instance, then by node index */
    set_id creation_locks;   /* of any thread */
    struct lifetime_analysis *lifetime_analysis;
    struct map composed, merged_signals, merged_lifetimes, counted_waits, own_signals, senders,
        remotely_sent, joins_ahead, joins_in_loop, matches; /* caches */
    id_vec so_far;                                          /* a cache, by signals_id */
    struct known_order *known_orders;
};

struct threads *find_threads(struct paths *paths);
/* `lifetimes` is 0 if the visit never reaches the node. */
struct moment moment_at(struct threads *threads, visit_id visit, path_node_id node);
/* A moment that stands for two of one thread. */
struct moment moments_merge(struct threads *threads, struct moment a, struct moment b);
/* The inherited locks, then the node's own. */
lockset_id locks_held(struct threads *threads, visit_id visit, path_node_id node);

static inline struct thread *thread_at(const struct threads *threads, thread_id id)
{
    return &threads->threads.items[id];
}

static inline const struct visit *visit_at(const struct threads *threads, visit_id id)
{
    return &threads->visits.items[id];
}

static inline const struct lifetimes *lifetimes_at(const struct threads *threads, lifetimes_id id)
{
    return interned_data(&threads->lifetime_states, id);
}

static inline const struct signals *signals_at(const struct threads *threads, signals_id id)
{
    return interned_data(&threads->signal_states, id);
}

static inline const struct token *token_at(const struct threads *threads, token_id id)
{
    return interned_data(&threads->tokens, id);
}
#endif
