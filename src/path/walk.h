/* What the files that walk paths share. */
#ifndef PATH_WALK_H
#define PATH_WALK_H
#include "path/facts.h"

struct path_state {
    lockset_id locks;
    set_id started;
    facts_id facts;
};

/* A walk at the last value of a node. Tables grow under it, so it holds ids and copies. */
struct walk {
    struct paths *paths;
    instance_id instance;
    path_node_id node;
    value_id at;
    struct path_state state;
    struct reasoner reasoner;
    facts_id borrowed; /* by the call that it is at; see local_flags.h */
};

/* summaries.c */
void summarise_frames(struct paths *paths);

/* instances.c */
instance_id instance_for(struct paths *paths, frame_id frame, struct datum *arguments,
                         lockset_id locks, facts_id flags);
/* What a child runs of `parent`'s function, when it comes out of `call` with `result`. */
instance_id resumed_instance(struct paths *paths, instance_id parent, value_id call,
                             struct datum result, lockset_id locks);
/* Arguments as the pointer tables have them. Valid until the next call. */
struct datum *general_arguments(struct paths *paths, frame_id frame);
/* Adds an edge from the walk's node, unless it is there. True if it was not. */
bool add_edge(const struct walk *walk, struct path_edge edge);
/* Notes that the instance releases locks of this mask that a caller must hold. */
void note_release(const struct walk *walk, uint64_t mask);
/* Continues at `value` of the same instance, through `edge`. */
void continue_at(const struct walk *walk, value_id value, struct path_state state,
                 struct path_edge edge);
void leave(const struct walk *walk, enum exit_kind kind, value_id result, struct path_state state,
           struct path_edge edge);

/* walk.c */
void walk_node(struct paths *paths, path_node_id node);
void follow_successor(const struct walk *walk, uint32_t successor, struct path_state state,
                      struct path_edge edge);

/* own_share.c: whether the call that the walk is at does so. */
bool takes_own_share(const struct walk *walk, function_id routine);

/* calls.c: false if the call changes nothing, so that the node goes on past it. */
bool walk_call(const struct walk *walk);
void walk_throw(const struct walk *walk, struct path_state state, struct path_edge edge);
bool starts_known_thread(const struct walk *walk);

/* forks.c */
void walk_fork(const struct walk *walk, function_id function);
/* If a child returns from `callee`, notes where it goes on. */
void resume_after_call(const struct walk *walk, instance_id callee);

/* effects.c */
void walk_effect(const struct walk *walk, function_id function);
void walk_atomic_lock(const struct walk *walk);
struct interval success_interval(const struct model *model, bool succeeded);
/* Notes on a lock that the walk's call took it only because of a flag in memory, or in a sweep. */
void mark_conditional(const struct walk *walk, struct held_lock *lock);
/* The lock or other object that a modelled call works on. */
struct held_lock effect_subject(const struct walk *walk, const struct binding *binding,
                                unsigned position);
#endif
