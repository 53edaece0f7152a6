/* Paths through the program, with calls inlined by reference.
 *
 * An *instance* is a function with its arguments and the caller's locks that it releases; it is
 * analysed once and shared by all calls that agree on those. Its graph has a *node* for each
 * stretch of code and class of paths that reach it. Paths are of one class when they hold the same
 * locks and have started the same threads, so 40 branches in a row make one class, and
 *
 *     if (f) lock(m);   ...   if (f) unlock(m);
 *
 * makes two, each of which remembers what it knows about `f`. Within a node the locks do not
 * change; whatever changes them is the node's last value, and is described by its edges. */
#ifndef PATH_PATHS_H
#define PATH_PATHS_H
#include "idiom/idioms.h"
#include "lockset/crossing.h"
#include "support/heap.h"
#include "value/evaluate.h"

typedef uint32_t instance_id, path_node_id, facts_id;

enum exit_kind { NOT_AN_EXIT, EXIT_RETURN, EXIT_THROW, EXIT_THREAD };

struct path_node {
    instance_id instance;
    value_id first, last; /* both 0 in an exit */
    lockset_id locks;
    set_id started; /* the calls, outside loops, that started threads */
    facts_id facts;
    uint32_t first_edge, last_edge;
    path_node_id before;     /* on one real path to here */
    path_node_id next_class; /* at the same point */
    uint32_t index;          /* within the instance */
    uint8_t exit;            /* enum exit_kind */
    bool merged;             /* the budget of classes ran out, and this one takes all the rest */
    bool unlikely;           /* see related_flags.h */
    bool queued;
    uint8_t changes;
};

enum edge_kind {
    EDGE_FLOW,   /* to the next value, or along the block's successor `successor` */
    EDGE_ENTER,  /* into `callee`; `to` is 0 */
    EDGE_RETURN, /* back from `callee`, which left through `callee_exit` */
    EDGE_SPAWN,  /* `callee` starts, or may start, beside this thread */
    EDGE_EFFECT, /* a library call or atomic that synchronises */
};

enum { NO_SUCCESSOR = UINT16_MAX };

struct path_edge {
    path_node_id to;
    instance_id callee;
    path_node_id callee_exit;
    lockset_id inherited; /* EDGE_ENTER: held here, and not passed to the callee */
    lockset_id subject;   /* the lock or object operated on, alone in a set */
    lockset_id matched;   /* the held lock that this refers to, likewise */
    function_id function; /* the library function, if any */
    uint16_t successor;
    uint8_t kind, role, effect, outcome;
    bool failed;   /* a try that did not succeed */
    bool may_fail; /* so it does not wait for ever */
    bool unwinds;  /* an exception leaves the call */
    uint32_t next;
};

struct instance {
    struct evaluation evaluation;
    lockset_id entry_locks;
    id_vec nodes; /* the first is the entry */
    id_vec exits;
    uint64_t released;  /* mask of the locks that it releases, or waits with, and does not hold */
    value_id resumed;   /* in a child process: the call that it starts after */
    bool child_returns; /* a child that is forked in it, or in a callee, returns from it */
    struct datum child_result;
    /* For the walk: */
    struct map classes; /* point -> its newest node */
    struct heap queue;
    id_vec callers;
    bool running;
};

enum frame_trait {
    FRAME_MATTERS = 1 << 0, /* it touches shared memory or synchronises, or may never return */
    FRAME_SPLITS = 1 << 1,  /* it locks, starts threads or ends its thread: paths have classes */
    FRAME_ORDERS = 1 << 2,  /* it starts, joins, signals or waits */
    FRAME_CREATES = 1 << 3,
    FRAME_THROWS = 1 << 4,
    FRAME_RECURSIVE = 1 << 5, /* and has a return; unlike the others, not passed on to callers */
    /* Likewise: one of hundreds that can all call each other. Following locks through those has no
     * end, so a call to one is taken to leave the locks as they were. */
    FRAME_TANGLED = 1 << 6,
};

enum { HEAVY_FRAME = 1500, TANGLE_FRAMES = 500 };

/* What a frame may do, with all that it calls. */
struct frame_summary {
    uint64_t touched_locks;
    set_id joined; /* thread objects */
    uint32_t traits;
    uint32_t call_sites, instance_count;
    uint32_t weight; /* values in it and its callees, roughly; at most HEAVY_FRAME */
    bool returns;
};

struct paths {
    struct arena *arena;
    const struct program *program;
    struct values *values;
    struct idioms *idioms;
    struct locksets *locksets;
    struct frame_summary *summaries; /* by frame */
    bool *heavy_frames;
    VEC(struct instance) instances;
    VEC(struct path_node) nodes;
    VEC(struct path_edge) edges;
    struct map continuations;       /* (node, callee) -> where a child that returns goes on */
    id_vec main_roots, entry_roots; /* instances; the former run one after another */

    struct intern_table arguments, fact_lists;
    struct map instance_of, evaluated, further_edges, test_counts, resumed_instances, resumptions;
    struct map chain_outcomes;
    struct map thread_routines;           /* functions */
    id_vec flags;                         /* the targets of local flags */
    struct map flag_sizes, flag_accesses; /* by target, and by load or store */
    struct set_table started_sets;
    VEC(struct datum) argument_draft;
    id_vec stale_instances;
    int64_t budget; /* work left before arguments and classes stop being told apart */
};

struct paths *find_paths(struct values *values);
/* The first of the classes at a node's point; the rest follow by `next_class`. */
path_node_id first_class_at(const struct paths *paths, const struct path_node *node);
/* The thread objects that a call may join, itself or in what it calls. */
set_id joined_by_call(struct paths *paths, frame_id frame, value_id call);
/* The locks that a child holds, of those that its parent held at the fork. */
lockset_id locks_after_fork(struct paths *paths, lockset_id locks);
/* Whether a child returns from this resumed instance, and so goes on in a caller. */
bool child_goes_on(const struct paths *paths, instance_id id);
/* Whether a wait for a child returns at once if none has ended. */
bool polls(const struct program *program, const struct evaluation *evaluation, value_id call,
           const struct model *model);
/* A call on a branch that never returns, into a great deal of code. */
bool is_crash_report(const struct paths *paths, value_id call, frame_id callee);
/* Whether a function is itself among the arguments of a call. */
bool is_given_function(const struct paths *paths, const struct evaluation *evaluation, value_id id,
                       function_id function);
/* False if an instance's own pointers rule out a callee that its frame may have. */
bool callee_applies(const struct paths *paths, const struct evaluation *evaluation, value_id call,
                    struct callee callee);

static inline struct instance *instance_at(const struct paths *paths, instance_id id)
{
    return &paths->instances.items[id];
}

static inline struct path_node *node_at(const struct paths *paths, path_node_id id)
{
    return &paths->nodes.items[id];
}

/* NULL for 0, which ends a node's list. */
static inline const struct path_edge *edge_at(const struct paths *paths, uint32_t id)
{
    return id ? &paths->edges.items[id] : NULL;
}

static inline const struct path_edge *first_edge(const struct paths *paths, path_node_id node)
{
    return edge_at(paths, node_at(paths, node)->first_edge);
}

static inline const struct held_lock *only_lock(const struct paths *paths, lockset_id set)
{
    return locks_in(paths->locksets, set).items;
}

static inline function_id instance_function(const struct paths *paths, instance_id id)
{
    return paths->values->pointers->frames.items[instance_at(paths, id)->evaluation.frame].function;
}

static inline uint32_t instance_traits(const struct paths *paths, instance_id id)
{
    return paths->summaries[instance_at(paths, id)->evaluation.frame].traits;
}

static inline const struct model *edge_model(const struct paths *paths,
                                             const struct path_edge *edge)
{
    const struct binding *binding = binding_of(paths->values->library, edge->function);
    return binding ? binding->model : NULL;
}
#endif
