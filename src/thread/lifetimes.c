/* Which of a thread's children are running at each point, and the threads themselves. */
#include "thread/concurrency.h"
#include "thread/passes.h"

/* Forks in a row make 2^n processes. Those below this depth have no place in the tree. */
enum { DEEPEST_FORK = 5 };
enum { DEEPEST_WRAPPING = 3 };

/* Past these, chains of calls that start threads are no longer told apart, and entry states are
 * merged. Both only add overlap. */
enum { MOST_CONTEXTS = 4, MOST_ENTRY_STATES = 16, MOST_ROOTS = 3 };
/* Nodes that may be solved. After that, a new thread is taken to run beside everything. */
enum { BASE_BUDGET = 60000, BUDGET_PER_NODE = 2 };

enum key_kind {
    KEY_CONTEXT = 1,
    KEY_CONTEXT_COUNT,
    KEY_THREAD,
    KEY_SHARED_THREAD,
    KEY_SUMMARY,
    KEY_ENTRIES
};

struct summary {
    lifetimes_id *states;
    bool recursed;
};

struct lifetime_analysis {
    struct intern_table keys;
    id_vec entries; /* by key: what it stands for */
    VEC(struct summary) summaries;
    uint32_t *active; /* by instance: its summary that is being solved */
    struct map widened;
    int64_t budget;
};

struct solving {
    struct threads *threads;
    thread_id thread;
    uint32_t context;
};

struct lifetime_analysis *lifetime_analysis_new(struct threads *threads)
{
    struct lifetime_analysis *analysis = ARENA_NEW(threads->arena, struct lifetime_analysis);
    analysis->active = ARENA_ARRAY(threads->arena, uint32_t, threads->paths->instances.count);
    analysis->budget = BASE_BUDGET + (int64_t)BUDGET_PER_NODE * threads->paths->nodes.count;
    VEC_EXTEND(threads->arena, analysis->summaries, 1);
    return analysis;
}

static uint32_t key_for(struct threads *threads, enum key_kind kind, uint32_t a, uint32_t b,
                        uint32_t c, uint32_t d)
{
    struct lifetime_analysis *analysis = threads->lifetime_analysis;
    const uint32_t words[] = {kind, a, b, c, d};
    uint32_t key = intern(threads->arena, &analysis->keys, words, sizeof words);
    VEC_EXTEND(threads->arena, analysis->entries, key + 1);
    return key;
}

static uint32_t *entry_of(struct threads *threads, uint32_t key)
{
    return &threads->lifetime_analysis->entries.items[key];
}

static lifetimes_id state_id(struct threads *threads, struct lifetimes state)
{
    return intern(threads->arena, &threads->lifetime_states, &state, sizeof state);
}

lifetimes_id no_lifetimes(struct threads *threads)
{
    return state_id(threads, (struct lifetimes){0});
}

lifetimes_id lifetimes_merge(struct threads *threads, lifetimes_id left, lifetimes_id right)
{
    if (left == right || !left || !right)
        return left | right;
    uint32_t *known = map_slot(threads->arena, &threads->merged_lifetimes, pair_key(left, right));
    if (*known)
        return *known;
    const struct lifetimes *a = lifetimes_at(threads, left), *b = lifetimes_at(threads, right);
    struct set_table *sets = &threads->sets;
    return *known = state_id(
               threads, (struct lifetimes){set_union(sets, a->started, b->started),
                                           set_union(sets, a->live, b->live),
                                           set_union(sets, a->several, b->several),
                                           set_union(sets, a->lost, b->lost),
                                           set_union(sets, a->unproved, b->unproved),
                                           set_intersect(sets, a->joined_slots, b->joined_slots),
                                           MIN(a->reaped, b->reaped)});
}

uint32_t callee_context(struct threads *threads, thread_id thread, uint32_t context,
                        path_node_id node, instance_id callee)
{
    enum { KEPT = 1, DROPPED };
    if (!(instance_traits(threads->paths, callee) & FRAME_CREATES))
        return 0;
    if (context == UNTRACKED)
        return UNTRACKED;
    uint32_t key =
        key_for(threads, KEY_CONTEXT, thread, context, node_at(threads->paths, node)->last, callee);
    uint32_t count = key_for(threads, KEY_CONTEXT_COUNT, thread, callee, 0, 0);
    if (!*entry_of(threads, key)) {
        bool recursive = threads->lifetime_analysis->active[callee];
        *entry_of(threads, key) =
            !recursive && (*entry_of(threads, count))++ < MOST_CONTEXTS ? KEPT : DROPPED;
    }
    return *entry_of(threads, key) == KEPT ? key : 0;
}

struct context_step context_step(const struct threads *threads, uint32_t context)
{
    const uint32_t *words = interned_data(&threads->lifetime_analysis->keys, context);
    return (struct context_step){words[2], words[3]};
}

static enum thread_kind kind_of(const struct path_edge *edge)
{
    return edge->role == CALL_THREAD    ? THREAD_CREATED
           : edge->role == CALL_HANDLER ? THREAD_HANDLER
                                        : THREAD_CALLBACK;
}

/* A thread that starts its own kind is one thread that runs many times. Through a wrapper, all
 * threads have one routine and differ in its argument, so that counts for the first few. */
static thread_id like_ancestor(const struct threads *threads, thread_id id, value_id creation,
                               instance_id routine)
{
    for (unsigned alike = 0; id; id = thread_at(threads, id)->parent)
        if (thread_at(threads, id)->creation == creation &&
            instance_function(threads->paths, thread_at(threads, id)->routine) ==
                instance_function(threads->paths, routine) &&
            (thread_at(threads, id)->routine == routine || ++alike == DEEPEST_WRAPPING))
            return id;
    return 0;
}

/* After the first few, the roots of one kind are one thread that runs any of the routines. */
static uint32_t root_key(struct threads *threads, enum thread_kind kind, instance_id routine)
{
    uint32_t key = key_for(threads, KEY_THREAD, 0, kind, 0, routine);
    uint32_t count = key_for(threads, KEY_CONTEXT_COUNT, 0, kind, 0, 0);
    if (*entry_of(threads, key) || (*entry_of(threads, count))++ < MOST_ROOTS ||
        kind == THREAD_HANDLER)
        return key;
    return key_for(threads, KEY_THREAD, 0, kind, 0, 0);
}

/* Each thread costs a visit to all that it calls. So after the first with one large routine,
 * there is one per parent and create call, and for the first few also per argument, which is what
 * tells apart the threads of a wrapper. */
static uint32_t child_key(struct threads *threads, thread_id parent, uint32_t context,
                          value_id creation, instance_id routine)
{
    uint32_t key = key_for(threads, KEY_THREAD, parent, context, creation, routine);
    frame_id frame = instance_at(threads->paths, routine)->evaluation.frame;
    if (*entry_of(threads, key) || threads->paths->summaries[frame].weight < HEAVY_FRAME)
        return key;
    const struct evaluation *evaluation = &instance_at(threads->paths, routine)->evaluation;
    struct datum given = datum_of(evaluation, evaluation->first);
    uint32_t argument =
        given.certainty == NOT_ZERO && given.number ? ~(uint32_t)given.number : given.targets;
    uint32_t count = key_for(threads, KEY_SHARED_THREAD, 0, 0, frame, 0);
    uint32_t shared = key_for(threads, KEY_SHARED_THREAD, parent, creation, frame, argument);
    if (*entry_of(threads, shared))
        return shared;
    uint32_t earlier = (*entry_of(threads, count))++;
    return !earlier ? key
           : earlier <= MOST_CONTEXTS
               ? shared
               : key_for(threads, KEY_SHARED_THREAD, parent, creation, frame, 0);
}

thread_id spawned_thread(struct threads *threads, thread_id parent, uint32_t context,
                         path_node_id node, const struct path_edge *edge)
{
    value_id creation = node_at(threads->paths, node)->last;
    enum thread_kind kind = kind_of(edge);
    /* What has no place in the tree is a root, one for all the places that start it. */
    bool forks = instance_at(threads->paths, edge->callee)->resumed;
    bool is_root = kind != THREAD_CREATED || context == UNTRACKED ||
                   (forks && thread_at(threads, parent)->depth >= DEEPEST_FORK);
    uint32_t key = is_root ? root_key(threads, kind, edge->callee)
                           : child_key(threads, parent, context, creation, edge->callee);
    thread_id id = *entry_of(threads, key);
    if (!id && !is_root && (id = like_ancestor(threads, parent, creation, edge->callee)))
        thread_at(threads, id)->many = thread_at(threads, id)->starts_own_kind = true;
    if (!id) {
        struct thread thread = {.kind = kind,
                                .parent = is_root ? 0 : parent,
                                .depth = is_root ? 0 : thread_at(threads, parent)->depth + 1,
                                .routine = edge->callee,
                                .creation = creation,
                                .context = is_root ? 0 : context};
        if (kind == THREAD_CREATED)
            describe_creation(threads, &thread, node, edge_model(threads->paths, edge));
        thread.many |= is_root && kind != THREAD_HANDLER;
        threads->has_untracked |= is_root && kind == THREAD_CREATED;
        thread.process = forks     ? threads->threads.count
                         : is_root ? ANY_PROCESS
                                   : thread_at(threads, parent)->process;
        id = VEC_PUSH(threads->arena, threads->threads, thread);
    }
    return *entry_of(threads, key) = id;
}

static bool overwrites_handle(struct threads *threads, const struct thread *newer,
                              const struct thread *older)
{
    /* A child whose id is lost can still be waited for. */
    return !older->handle_copied && !instance_at(threads->paths, older->routine)->resumed &&
           concrete_lock(threads->paths->locksets, newer->handle_address) &&
           sets_may_alias(threads->values->memory, newer->handle_address, older->handle_address);
}

static struct lifetimes after_start(struct threads *threads, struct lifetimes state, thread_id id)
{
    struct set_table *sets = &threads->sets;
    struct id_list live = set_items(sets, state.live);
    for (uint32_t i = 0; i < live.count; i++)
        if (overwrites_handle(threads, thread_at(threads, id), thread_at(threads, live.items[i])))
            state.lost = set_with(sets, state.lost, live.items[i]);
    if (set_has(sets, state.live, id))
        state.several = set_with(sets, state.several, id);
    state.started = set_with(sets, state.started, id);
    state.live = set_with(sets, state.live, id);
    state.joined_slots = 0;
    return state;
}

/* An exception that passes a running std::thread ends the process, and a jthread is joined. */
static struct lifetimes after_throw(struct threads *threads, struct lifetimes state)
{
    state.unproved = set_union(&threads->sets, state.unproved, state.live);
    state.live = state.several = 0;
    return state;
}

lifetimes_id lifetimes_into_call(struct threads *threads, lifetimes_id state, path_node_id node,
                                 instance_id callee)
{
    if (!(instance_traits(threads->paths, callee) & FRAME_CREATES))
        return state;
    return state_id(threads, before_restart(threads, *lifetimes_at(threads, state), node, callee));
}

static lifetimes_id after_call(struct solving *solving, path_node_id node,
                               const struct path_edge *edge, lifetimes_id state)
{
    struct threads *threads = solving->threads;
    struct lifetime_analysis *analysis = threads->lifetime_analysis;
    uint32_t exit = node_at(threads->paths, edge->callee_exit)->index;
    if (!(instance_traits(threads->paths, edge->callee) & FRAME_ORDERS))
        return state;
    uint32_t context =
        callee_context(threads, solving->thread, solving->context, node, edge->callee);
    if (analysis->active[edge->callee]) {
        struct summary *outer = &analysis->summaries.items[analysis->active[edge->callee]];
        outer->recursed = true;
        return lifetimes_merge(threads, state, outer->states[exit]);
    }
    const lifetimes_id *states =
        instance_lifetimes(threads, edge->callee, solving->thread, context,
                           lifetimes_into_call(threads, state, node, edge->callee));
    if (!states || !states[exit])
        return states ? 0 : state;
    return state_id(
        threads, after_return(threads, *lifetimes_at(threads, states[exit]), edge->callee, states));
}

static uint32_t transfer(void *context, path_node_id node, const struct path_edge *edge,
                         uint32_t id)
{
    struct solving *solving = context;
    struct threads *threads = solving->threads;
    struct lifetimes state = *lifetimes_at(threads, id);
    if (edge->kind == EDGE_RETURN)
        return after_call(solving, node, edge, id);
    if (edge->kind == EDGE_SPAWN && edge->role == CALL_THREAD)
        state = after_start(threads, state,
                            spawned_thread(threads, solving->thread, solving->context, node, edge));
    else if (edge->effect == EFFECT_JOIN_THREAD && !edge->failed)
        state = after_join(threads, state, node, edge_model(threads->paths, edge));
    else if (edge->unwinds)
        state = after_throw(threads, state);
    else if (edge->kind == EDGE_FLOW && edge->successor != NO_SUCCESSOR &&
             (state.live || state.unproved))
        state = after_skipping(threads, before_first_start(threads, state, node, edge->successor),
                               node, skipped_joins(threads, node, edge->successor));
    else
        return id;
    return state_id(threads, state);
}

static void solve(struct threads *threads, instance_id instance, struct solving solving,
                  lifetimes_id entry)
{
    enum { RECURSION_ROUNDS = 3 };
    struct lifetime_analysis *analysis = threads->lifetime_analysis;
    lifetimes_id *states = ARENA_ARRAY(threads->arena, lifetimes_id,
                                       instance_at(threads->paths, instance)->nodes.count);
    uint32_t id = VEC_PUSH(threads->arena, analysis->summaries, (struct summary){.states = states});
    analysis->active[instance] = id;
    states[0] = entry;
    solve_flow(threads, instance, &(struct flow_problem){&solving, transfer, lifetimes_merge},
               states);
    /* What the exits have gained flows back into the recursive calls. */
    for (unsigned round = 1; round < RECURSION_ROUNDS && analysis->summaries.items[id].recursed;
         round++) {
        states = ARENA_ARRAY(threads->arena, lifetimes_id,
                             instance_at(threads->paths, instance)->nodes.count);
        states[0] = entry;
        solve_flow(threads, instance, &(struct flow_problem){&solving, transfer, lifetimes_merge},
                   states);
        analysis->summaries.items[id].states = states;
    }
    analysis->active[instance] = 0;
}

const lifetimes_id *instance_lifetimes(struct threads *threads, instance_id instance,
                                       thread_id thread, uint32_t context, lifetimes_id entry)
{
    struct lifetime_analysis *analysis = threads->lifetime_analysis;
    const struct frame_summary *frame =
        &threads->paths->summaries[instance_at(threads->paths, instance)->evaluation.frame];
    const struct lifetimes *state = lifetimes_at(threads, entry);
    if (context == UNTRACKED ||
        (!(frame->traits & FRAME_CREATES) && !(frame->joined && (state->live || state->unproved))))
        return NULL;
    uint32_t key = key_for(threads, KEY_SUMMARY, instance, thread, context, entry);
    if (!*entry_of(threads, key) && analysis->budget > 0) {
        analysis->budget -= instance_at(threads->paths, instance)->nodes.count;
        uint32_t family = key_for(threads, KEY_ENTRIES, instance, thread, context, 0);
        if ((*entry_of(threads, family))++ >= MOST_ENTRY_STATES + frame->call_sites) {
            uint32_t *widened = map_slot(threads->arena, &analysis->widened, family);
            entry = *widened = lifetimes_merge(threads, *widened, entry);
        }
        uint32_t merged_key = key_for(threads, KEY_SUMMARY, instance, thread, context, entry);
        if (!*entry_of(threads, merged_key)) {
            *entry_of(threads, merged_key) = analysis->summaries.count;
            solve(threads, instance, (struct solving){threads, thread, context}, entry);
        }
        *entry_of(threads, key) = *entry_of(threads, merged_key);
    }
    return analysis->summaries.items[*entry_of(threads, key)].states;
}
