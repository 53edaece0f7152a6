/* Whether two moments can happen at the same time. */
#ifndef THREAD_CONCURRENCY_H
#define THREAD_CONCURRENCY_H
#include "thread/threads.h"

enum ordering {
    UNORDERED,
    ORDERED_IN_THREAD,
    ORDERED_BY_LIFETIME, /* one thread is not yet started, or already joined */
    ORDERED_BY_LIFECYCLE,
    ORDERED_BY_SEMAPHORE,
    ORDERED_BY_FLAG,
    ORDERED_BY_HAND_OFF,
    ORDERED_BY_LAST_REFERENCE,
    ORDERED_BY_BARRIER,
    ORDERED_BY_GATE,
};

struct order {
    enum ordering by;
    bool proved;
    /* Unordered only as parts of two runs of this thread, which is an ancestor of both or both. */
    thread_id across;
};

/* Flags with these targets race, and so order nothing. To be called before any order is asked. */
void distrust_flags(struct threads *threads, set_id targets);
/* By creation and joining alone. */
struct order order_by_lifetimes(struct threads *threads, struct moment a, struct moment b);
/* By signals that `b` has waited for and `a` comes before. `reused` says that the memory in
 * question is one variable, so that handing it over once does not cover the next round. */
struct order order_by_signals(struct threads *threads, struct moment a, struct moment b,
                              bool reused);
struct order order_by_barriers(struct threads *threads, struct moment a, struct moment b);
/* All of the above, either way round. */
struct order order_of(struct threads *threads, struct moment a, struct moment b, bool reused);
/* Whether `b` has passed the one-time initialisation with this control. */
bool has_passed_once(struct threads *threads, struct moment b, set_id control);
/* Whether the initialiser with this control starts the thread, or one of its ancestors. */
bool is_started_under(const struct threads *threads, thread_id id, set_id control);
/* The control of the initialiser that a node is in, if that has started no thread so far; or 0. */
set_id initialiser_yet_to_start(const struct threads *threads, visit_id id, path_node_id node);
/* The test that lets one thread through, and that both moments are behind; or NULL. */
const struct token *common_election(struct threads *threads, struct moment a, struct moment b);
/* Whether each of two moments has waited for its turn, and not yet passed it on. */
bool have_turns(struct threads *threads, struct moment a, struct moment b, bool arguments_differ);
/* Whether both have claimed one busy flag, which is the only one of its kind or lies in `data`. */
bool share_busy_flag(struct threads *threads, struct moment a, struct moment b, object_id data);
/* Whether a thread may still run when its ancestor has ended. */
bool outlives(struct threads *threads, thread_id thread, thread_id ancestor);
bool is_ancestor(const struct threads *threads, thread_id ancestor, thread_id thread);
/* Whether each run of a thread is started with an argument of its own. */
bool has_distinct_argument(const struct threads *threads, thread_id thread);
/* Whether this is the main thread, before it has started another. */
bool is_before_threads(const struct threads *threads, struct moment moment);
/* Whether nothing else can be running at this moment. */
bool is_alone(struct threads *threads, struct moment moment);
#endif
