/* What the passes that find threads share. */
#ifndef THREAD_PASSES_H
#define THREAD_PASSES_H
#include "thread/threads.h"

/* Solves a forward problem over an instance's nodes. States are ids; 0 is "not reached". */
struct flow_problem {
    void *context;
    uint32_t (*transfer)(void *context, path_node_id node, const struct path_edge *edge,
                         uint32_t state);
    uint32_t (*merge)(struct threads *threads, uint32_t a, uint32_t b);
};

/* dataflow.c: `states` has an entry per node, with the first set. */
void solve_flow(struct threads *threads, instance_id instance, const struct flow_problem *problem,
                uint32_t *states);

/* signals.c */
signals_id no_signals(struct threads *threads);
signals_id signals_merge(struct threads *threads, signals_id a, signals_id b);
/* `inner` counts from the point that `outer` describes. */
signals_id signals_compose(struct threads *threads, signals_id outer, signals_id inner);
/* Without what matters only to composing, so that more moments are equal. */
signals_id signals_so_far(struct threads *threads, signals_id signals);
/* By node index; NULL if the instance changes nothing. */
const signals_id *instance_signals(struct threads *threads, instance_id instance, bool is_root);
token_id token_for(struct threads *threads, enum token_kind kind, set_id targets,
                   enum polarity polarity);
/* What a load or store touches; it may be in a callee of the instance. */
set_id address_targets(struct threads *threads, instance_id instance, value_id access);
/* The tokens that an edge signals; returns how many. */
uint32_t signalled_by(struct threads *threads, path_node_id node, const struct path_edge *edge,
                      token_id tokens[2]);
/* The concrete locks that are certainly held, for writing, as targets. */
set_id concrete_locks(struct threads *threads, lockset_id locks);

/* elections.c: the token for a test that lets just one thread take this successor, or 0. */
token_id election_won(struct threads *threads, path_node_id node, uint32_t successor);

/* turns.c: the token for the turn that a branch has waited for, or 0. */
token_id turn_begun(struct threads *threads, path_node_id node, uint32_t successor);

/* counted_waits.c: the token for the waits of a loop that a branch ends or skips, or 0. */
token_id waits_counted(struct threads *threads, path_node_id node, uint32_t successor);
/* Whether such a token stands for fewer waits than there are runs of the thread. */
bool waits_too_seldom(const struct threads *threads, const struct token *token, thread_id sender);

/* busy_flags.c: for a branch that tests a flag. */
bool claims_busy_flag(struct threads *threads, path_node_id node, uint32_t successor);

/* lifetimes.c */
/* The context of calls that the budget left out. */
#define UNTRACKED UINT32_MAX
struct lifetime_analysis *lifetime_analysis_new(struct threads *threads);
lifetimes_id no_lifetimes(struct threads *threads);
lifetimes_id lifetimes_merge(struct threads *threads, lifetimes_id a, lifetimes_id b);
/* By node index; NULL if the instance neither starts nor joins threads. */
const lifetimes_id *instance_lifetimes(struct threads *threads, instance_id instance,
                                       thread_id thread, uint32_t context, lifetimes_id entry);
lifetimes_id lifetimes_into_call(struct threads *threads, lifetimes_id state, path_node_id node,
                                 instance_id callee);
/* A context is a chain of calls towards the start of a thread. */
uint32_t callee_context(struct threads *threads, thread_id thread, uint32_t context,
                        path_node_id node, instance_id callee);
thread_id spawned_thread(struct threads *threads, thread_id parent, uint32_t context,
                         path_node_id node, const struct path_edge *edge);

/* The innermost call of a context, and the context that it is made in. */
struct context_step {
    uint32_t outer;
    value_id call;
};
struct context_step context_step(const struct threads *threads, uint32_t context);

/* joins.c */
enum join_result { STILL_RUNNING, PROBABLY_JOINED, JOINED };
struct lifetimes settle(struct threads *threads, struct lifetimes state, thread_id id,
                        enum join_result result);
/* Of the loop with this header, which may be 0. */
struct trip trip_of(struct threads *threads, const struct evaluation *evaluation, block_id header);
enum join_result compare_trips(const struct terms *terms, struct trip created, struct trip joined);
/* Fills in what a thread's create call says about its handle and its loop. */
void describe_creation(struct threads *threads, struct thread *thread, path_node_id node,
                       const struct model *model);
/* The thread objects that a join call may be given. */
set_id joined_handles(struct threads *threads, path_node_id node, const struct model *model);
struct lifetimes after_join(struct threads *threads, struct lifetimes state, path_node_id node,
                            const struct model *model);
/* A function that starts threads and joins them leaves them running only when it fails. */
struct lifetimes after_return(struct threads *threads, struct lifetimes state, instance_id callee,
                              const lifetimes_id *states);
struct lifetimes after_skipping(struct threads *threads, struct lifetimes state, path_node_id node,
                                set_id skipped);

/* restarts.c: the state on entering a callee, and along a branch. */
struct lifetimes before_restart(struct threads *threads, struct lifetimes state, path_node_id node,
                                instance_id callee);
struct lifetimes before_first_start(struct threads *threads, struct lifetimes state,
                                    path_node_id node, uint32_t successor);

/* skipped_joins.c: the thread objects whose join a branch leaves behind, at the end of a join loop
 * or on a flag. */
set_id skipped_joins(struct threads *threads, path_node_id node, uint32_t successor);

/* waits.c: these give false, and leave the state, if the waits name their children. */
bool wait_for_any(struct threads *threads, struct lifetimes *state, path_node_id id,
                  const struct model *model);
/* At a branch out of a loop, which makes `trip` rounds. */
bool leave_wait_loop(struct threads *threads, struct lifetimes *state, path_node_id id,
                     struct trip trip);

/* entries.c */
bool is_lifecycle_entry(struct threads *threads, instance_id entry);
/* By position in `entry_roots`: the library itself calls it only under a lock, or its name says so.
 */
bool *find_entries_that_expect_locks(struct threads *threads);

/* polled_semaphores.c */
/* The semaphore that a try or timed wait has taken if a branch goes this way, or 0. */
token_id unit_taken(struct threads *threads, path_node_id id, uint32_t successor);
#endif
