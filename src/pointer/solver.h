/* The inclusion solver's internals.
 *
 * A node is a set of targets. A rule hangs on a node and fires once for each target that the node
 * gets. No node keeps more than a fixed number of targets: the rest go to the MERGED world. So
 * each rule fires a bounded number of times, solving is linear in the size of the program, and
 * cycles need no collapsing. */
#ifndef POINTER_SOLVER_H
#define POINTER_SOLVER_H
#include "pointer/pointers.h"

typedef uint32_t node_id;

enum rule_kind {
    RULE_COPY,       /* to node `other` */
    RULE_COPY_CODE,  /* likewise, but the MERGED world becomes the functions in member `detail` */
    RULE_APPLY,      /* the address arithmetic `detail`, to node `other` */
    RULE_MAP,        /* a shared object from the constant offset `detail`, to node `other` */
    RULE_INSIDE,     /* any position from the target on, to node `other` */
    RULE_ANYWHERE,   /* any position in the object, to node `other` */
    RULE_LOAD,       /* `size` bytes, into node `other`; `detail` is the member */
    RULE_STORE,      /* node `other`, likewise */
    RULE_COPY_OUT,   /* `size` bytes from the target to target `other` */
    RULE_COPY_IN,    /* `size` bytes from target `other` to the target */
    RULE_ATTACH,     /* node `other` flows into what is attached to the object */
    RULE_ATTACHED,   /* what is attached to the object flows into node `other` */
    RULE_CALL,       /* pending call `other` */
    RULE_EXPOSE,     /* the object is given to unknown code; its functions go to node `other` */
    RULE_ABSORB,     /* into world `other` */
    RULE_SHARE,      /* another thread gets the pointer */
    RULE_JOIN_WORLD, /* the targets of node `other` are absorbed into the target's world */
};

struct rule {
    enum rule_kind kind;
    uint32_t other, detail, size;
    uint32_t next;
};

enum usage { USED_AS_DATA = 1, USED_AS_CODE = 2 };

struct node {
    id_vec targets; /* the first `fired` have been through the rules */
    uint32_t fired, data_count;
    uint32_t first_rule;
    set_id final; /* plus one, once asked for */
    bool queued, merged;
    uint8_t usage; /* if just one, targets of the other kind are kept out */
};

/* Memory at one target that holds pointers. Overlapping cells feed each other's `loaded`. */
struct cell {
    target_id target;
    node_id stored, loaded;
    member_id member;
    uint32_t next;
};

struct block_copy {
    target_id from, to;
    uint32_t size, next;
};

struct object_contents {
    uint32_t exact_cells, other_cells, copies; /* lists */
    uint32_t exact_count, other_count;
    node_id attached; /* a thread's result, or the callbacks of an event loop */
};

/* A call whose targets come out of a node. */
struct pending_call {
    frame_id frame;
    value_id call;
    enum call_role role;
    const struct model *model; /* which says what is passed; NULL for direct and unknown calls */
    function_id through;
    bool matched;    /* a function of the call's own type has been found */
    id_vec mistyped; /* functions of other types, which count only if none is */
};

struct function_plan {
    uint32_t slot_count; /* nodes in a frame */
    uint32_t weight;     /* slots, with those of the copies that it makes */
    frame_id shared_frame;
    bool is_called, is_called_by_program, copied, allocates, dispatched, uses_ipc;
};

typedef VEC(struct callee) callee_vec;

struct solver {
    struct arena *arena;
    struct pointers *pointers;
    const struct program *program;
    struct memory *memory;

    VEC(struct node) nodes;
    VEC(struct rule) rules;
    id_vec queue;
    struct map copy_edges, large_members;
    target_id merged_root;
    VEC(bool) merged; /* by target */

    VEC(struct cell) cells;
    VEC(struct block_copy) copies;
    VEC(struct object_contents) contents; /* by object */
    struct map cell_of, world_links, loads;

    struct function_plan *plans;      /* by function */
    uint32_t *slot_of;                /* by value; 0 if it holds no address */
    uint8_t *usage_of, *member_usage; /* by value, and by member */
    struct map member_functions;
    int64_t copy_budget;
    id_vec new_frames;
    target_id *global_targets, *function_targets;
    struct map created; /* (frame, value) -> target */

    VEC(struct pending_call) pending;
    id_vec merged_functions, merged_calls;
    VEC(callee_vec) call_sites;
    struct map call_site_of, call_edges;
    node_id specific, thread_results, registered, children;
    node_id events;                    /* pointers that wait in epoll sets */
    struct map messages;               /* size -> the scratch object for messages of that size */
    VEC(struct pending_call) mappings; /* shared, and perhaps of nothing known */
    struct map named;                  /* hash of a name -> target */
    id_vec scratch;
};

enum { SLOT_RESULT = 1, SLOT_VARARGS, FIRST_VALUE_SLOT };

/* solver.c */
node_id add_node(struct solver *solver);
node_id node_with(struct solver *solver, target_id target);
void add_target(struct solver *solver, node_id node, target_id target);
void add_rule(struct solver *solver, node_id node, struct rule rule);
void add_copy(struct solver *solver, node_id from, node_id to);
void propagate(struct solver *solver);
set_id final_set(struct solver *solver, node_id node);

/* cells.c */
struct object_contents *contents_of(struct solver *solver, object_id object);
/* NULL for a target that is not data. Valid until the next cell is made. */
const struct cell *cell_at(struct solver *solver, target_id target, uint32_t size,
                           member_id member);
node_id attached_node(struct solver *solver, target_id target);
void copy_block(struct solver *solver, target_id from, target_id to, uint32_t size);
void absorb(struct solver *solver, target_id target, enum world world);

/* usage.c */
void find_usage(struct solver *solver, const uint32_t *callees_first);
bool holds_only_code(const struct solver *solver, member_id member);
/* What is stored in this member of any struct. Member 0 has what may be in any member. */
node_id functions_in_member(struct solver *solver, member_id member);

/* Once solved: a call through a member of merged memory goes only to what that member is given. */
void drop_misplaced_callees(struct solver *solver);

/* frames.c */
void plan_frames(struct solver *solver);
/* The frame for a call, or the shared one if `caller` is 0. */
frame_id frame_for(struct solver *solver, function_id function, frame_id caller, value_id call);
node_id slot_node(const struct solver *solver, frame_id frame, uint32_t slot);
node_id value_node(const struct solver *solver, frame_id frame, value_id value);

/* constraints.c */
void constrain_frame(struct solver *solver, frame_id frame);
target_id create_object(struct solver *solver, struct object object);

/* calls.c */
void constrain_call(struct solver *solver, frame_id frame, value_id call);
void resolve_call(struct solver *solver, uint32_t pending, target_id target);

/* True if it added any callee. */
bool resolve_mistyped_calls(struct solver *solver);

/* ipc.c: true if the call's result is dealt with, so that it allocates nothing else. */
bool constrain_ipc(struct solver *solver, frame_id frame, value_id call, const struct model *model);
target_id pipe_object(struct solver *solver, frame_id frame, value_id call);
/* Gives a new object to each shared mapping that has found none. True if there was any. */
bool resolve_anonymous_mappings(struct solver *solver);

/* exposure.c: true if it added any callee. */
bool resolve_stored_callbacks(struct solver *solver);

/* sharing.c */
void find_shared_objects(struct solver *solver);
#endif
