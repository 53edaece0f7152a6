/* Order from the tree of threads. */
#include "thread/concurrency.h"

#include <string.h>

#include "thread/processes.h"

enum overlap { APART, PERHAPS, TOGETHER };
enum { KNOWN_ORDERS = 1 << 15 };

struct known_order {
    struct moment a, b;
    struct order order;
    bool reused;
};

bool is_ancestor(const struct threads *threads, thread_id ancestor, thread_id thread)
{
    while (thread_at(threads, thread)->depth > thread_at(threads, ancestor)->depth)
        thread = thread_at(threads, thread)->parent;
    return thread == ancestor;
}

static enum overlap running_in(struct threads *threads, lifetimes_id id, thread_id child)
{
    const struct lifetimes *state = lifetimes_at(threads, id);
    return set_has(&threads->sets, state->live, child)       ? TOGETHER
           : set_has(&threads->sets, state->unproved, child) ? PERHAPS
                                                             : APART;
}

static enum overlap survival(struct threads *threads, thread_id thread, thread_id ancestor)
{
    enum overlap result = APART;
    bool forked = false;
    for (; thread && thread != ancestor; thread = thread_at(threads, thread)->parent) {
        forked |= is_process(threads, thread);
        /* Threads end with their process. */
        if (!forked && is_process(threads, thread_at(threads, thread)->parent)) {
            result = APART;
            continue;
        }
        enum overlap here = running_in(
            threads, thread_at(threads, thread_at(threads, thread)->parent)->at_exit, thread);
        result = MAX(result, here);
    }
    return result;
}

bool outlives(struct threads *threads, thread_id thread, thread_id ancestor)
{
    return survival(threads, thread, ancestor) != APART;
}

/* Whether `thread`, which is `child` or descends from it, runs at a point of `child`'s parent. */
static enum overlap runs_at(struct threads *threads, lifetimes_id state, thread_id child,
                            thread_id thread)
{
    enum overlap overlap = running_in(threads, state, child);
    if (overlap && thread_at(threads, child)->start_is_guessed)
        return PERHAPS;
    if (overlap == TOGETHER || thread == child ||
        !set_has(&threads->sets, lifetimes_at(threads, state)->started, child))
        return overlap;
    enum overlap survives = survival(threads, thread, child);
    return MAX(overlap, survives);
}

static bool joined_later_child(struct threads *threads, const struct token *token,
                               struct moment earlier)
{
    target_id handle = token->kind == TOKEN_JOIN && !token->polarity
                           ? set_only(&threads->values->memory->sets, token->targets)
                           : 0;
    for (thread_id id = 1; handle && id < threads->threads.count; id++)
        if (thread_at(threads, id)->handle_object == handle)
            return thread_at(threads, id)->parent == earlier.thread &&
                   !set_has(&threads->sets, lifetimes_at(threads, earlier.lifetimes)->started, id);
    return false;
}

/* A join by some thread other than the parent, of `other`'s thread or of one that it starts later.
 */
static enum overlap after_foreign_join(struct threads *threads, struct moment moment,
                                       struct moment other)
{
    thread_id id = other.thread;
    const struct thread *thread = thread_at(threads, id);
    struct set_table *targets = &threads->values->memory->sets;
    struct id_list passed = set_items(&threads->sets, signals_at(threads, moment.signals)->passed);
    bool has_children = instance_traits(threads->paths, thread->routine) & FRAME_CREATES;
    for (uint32_t i = 0; id != moment.thread && i < passed.count; i++) {
        const struct token *token = token_at(threads, passed.items[i]);
        if (has_children && joined_later_child(threads, token, other))
            return PERHAPS;
        if (thread->parent != moment.thread && token->kind == TOKEN_JOIN &&
            !in_different_processes(threads, thread->parent, moment.thread) &&
            set_has(targets, token->targets, thread->handle_object) &&
            (!thread->many || token->polarity))
            return set_only(targets, token->targets) && !token->polarity && !thread->restarted
                       ? APART
                       : PERHAPS;
    }
    return TOGETHER;
}

/* A service that two different threads start into its one handle is stopped in between. */
static bool share_sole_handle(const struct threads *threads, thread_id a, thread_id b)
{
    const struct thread *first = thread_at(threads, a), *second = thread_at(threads, b);
    return first->parent != second->parent && first->creation == second->creation &&
           first->handle_address == second->handle_address && first->has_sole_handle &&
           second->has_sole_handle && !is_ancestor(threads, a, b) && !is_ancestor(threads, b, a);
}

static struct order between_roots(struct threads *threads, struct moment a, struct moment b)
{
    enum thread_kind first = thread_at(threads, a.thread)->kind,
                     second = thread_at(threads, b.thread)->kind;
    /* A library's global constructors run before anyone can call it. */
    bool loading = !threads->values->pointers->main && MIN(first, second) == THREAD_MAIN &&
                   MAX(first, second) <= THREAD_LIFECYCLE;
    if (loading || is_alone(threads, a) || is_alone(threads, b))
        return (struct order){ORDERED_BY_LIFETIME, .proved = true};
    bool constructs = first == THREAD_LIFECYCLE || second == THREAD_LIFECYCLE;
    return (struct order){.by = constructs ? ORDERED_BY_LIFECYCLE
                                : share_sole_handle(threads, a.thread, b.thread)
                                    ? ORDERED_BY_LIFETIME
                                    : UNORDERED};
}

/* Whether a thread, or one between it and `common`, has but one handle for all runs of `common`. */
static bool takes_turns(const struct threads *threads, thread_id id, thread_id common)
{
    for (; id != common; id = thread_at(threads, id)->parent)
        if (thread_at(threads, id)->has_sole_handle && !thread_at(threads, id)->many)
            return true;
    return false;
}

/* Two runs of `common` or of one of its ancestors may overlap. */
static struct order across_runs(struct threads *threads, thread_id common, thread_id a, thread_id b,
                                struct order otherwise)
{
    for (; common; common = thread_at(threads, common)->parent) {
        const struct thread *thread = thread_at(threads, common);
        enum overlap left = thread->restarted ? survival(threads, a, common) : APART;
        enum overlap right = thread->restarted ? survival(threads, b, common) : APART;
        if (thread->many || left == TOGETHER || right == TOGETHER)
            return (struct order){.by = (a != common || b != common) &&
                                                (a == common || takes_turns(threads, a, common)) &&
                                                (b == common || takes_turns(threads, b, common))
                                            ? ORDERED_BY_LIFETIME
                                            : UNORDERED,
                                  .across = common};
        if (thread->kind == THREAD_LIFECYCLE && otherwise.proved)
            otherwise = (struct order){.by = ORDERED_BY_LIFECYCLE, .across = common};
        if ((thread->many_unproved || left || right) && otherwise.proved)
            otherwise = (struct order){.by = ORDERED_BY_LIFETIME, .across = common};
    }
    return otherwise;
}

struct order order_by_lifetimes(struct threads *threads, struct moment a, struct moment b)
{
    thread_id left = a.thread, right = b.thread, left_child = 0, right_child = 0;
    while (left != right) {
        bool climbs_left = right == 0 || (left && thread_at(threads, left)->depth >=
                                                      thread_at(threads, right)->depth);
        thread_id *at = climbs_left ? &left : &right;
        *(climbs_left ? &left_child : &right_child) = *at;
        *at = thread_at(threads, *at)->parent;
    }
    if (!left)
        return between_roots(threads, a, b);
    lifetimes_id left_state =
        left_child ? thread_at(threads, left_child)->at_creation.lifetimes : a.lifetimes;
    lifetimes_id right_state =
        right_child ? thread_at(threads, right_child)->at_creation.lifetimes : b.lifetimes;
    enum overlap one = right_child ? runs_at(threads, left_state, right_child, b.thread) : APART;
    enum overlap other = left_child ? runs_at(threads, right_state, left_child, a.thread) : APART;
    enum overlap overlap = MAX(one, other);
    if (overlap) {
        one = after_foreign_join(threads, a, b);
        other = after_foreign_join(threads, b, a);
        overlap = MIN(overlap, MIN(one, other));
    }
    if (overlap == TOGETHER)
        return (struct order){
            .by = share_sole_handle(threads, a.thread, b.thread) ? ORDERED_BY_LIFETIME : UNORDERED};
    struct order order = {a.thread == b.thread ? ORDERED_IN_THREAD : ORDERED_BY_LIFETIME,
                          .proved = overlap == APART};
    return across_runs(threads, left, a.thread, b.thread, order);
}

static struct order stronger(struct order a, struct order b)
{
    if (a.proved || !b.by || (a.by && !b.proved))
        return a;
    b.across = a.across;
    return b;
}

static struct order find_order(struct threads *threads, struct moment a, struct moment b,
                               bool reused)
{
    struct order order = order_by_lifetimes(threads, a, b);
    if (!order.proved)
        order = stronger(order, order_by_barriers(threads, a, b));
    if (!order.proved)
        order = stronger(order, order_by_signals(threads, a, b, reused));
    if (!order.proved)
        order = stronger(order, order_by_signals(threads, b, a, reused));
    return order;
}

struct order order_of(struct threads *threads, struct moment a, struct moment b, bool reused)
{
    /* A direct-mapped cache: the same few moments meet at location after location. */
    uint64_t hash =
        hash_mix(hash_mix(pair_key(a.thread, a.signals)) ^ pair_key(b.thread, b.signals));
    struct known_order *known =
        &threads->known_orders[hash_mix(hash ^ pair_key(a.lifetimes, 2 * b.lifetimes + reused)) %
                               KNOWN_ORDERS];
    if (memcmp(&known->a, &a, sizeof a) != 0 || memcmp(&known->b, &b, sizeof b) != 0 ||
        known->reused != reused)
        *known = (struct known_order){a, b, find_order(threads, a, b, reused), reused};
    return known->order;
}

void distrust_flags(struct threads *threads, set_id targets)
{
    threads->distrusted = targets;
    threads->known_orders = ARENA_ARRAY(threads->arena, struct known_order, KNOWN_ORDERS);
    map_clear(threads->arena, &threads->senders);
}

bool is_before_threads(const struct threads *threads, struct moment moment)
{
    return thread_at(threads, moment.thread)->kind == THREAD_MAIN &&
           !lifetimes_at(threads, moment.lifetimes)->started;
}

bool is_alone(struct threads *threads, struct moment moment)
{
    return is_before_threads(threads, moment) && !signals_at(threads, moment.signals)->installed &&
           !threads->has_untracked &&
           !(threads->values->pointers->main && threads->paths->entry_roots.count);
}

bool has_distinct_argument(const struct threads *threads, thread_id id)
{
    const struct thread *thread = thread_at(threads, id);
    const struct memory *memory = threads->values->memory;
    struct datum argument = thread->argument;
    const struct target *only = target_at(memory, set_only(&memory->sets, argument.targets));
    if (only->object && is_exact(only) && is_singleton(threads->values, only->object))
        return false;
    if (argument.own & OWN_ARGUMENT)
        return has_distinct_argument(threads, thread->parent);
    /* An allocation that was made before the loop is the same in every round. */
    const struct object *object = object_at(memory, only->object);
    bool made_anew =
        argument.own & OWN_LOCAL && object->kind != OBJECT_STACK && !thread->argument_predates_loop;
    return made_anew || argument.own & (OWN_FRESH | OWN_SLOT | OWN_TICKET | OWN_TAKEN);
}
