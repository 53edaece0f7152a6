/* Making instances and their nodes, within budgets, until nothing changes. */
#include "path/local_flags.h"
#include "path/related_flags.h"
#include "path/walk.h"

/* Classes at one point: past the first, threads started no longer split; past the second,
 * nothing does. */
enum { MOST_THREAD_CLASSES = 8, MOST_CLASSES = 24, MOST_EXIT_CLASSES = 8, FEWEST_CLASSES = 2 };
/* A function may have about this many values over all its instances, within the two bounds. */
enum { VALUES_PER_FUNCTION = 3000, FEWEST_INSTANCES = 4, MOST_INSTANCES = 32 };
enum { LISTED_EDGES = 6 };
/* How often a node may change before its facts are widened. */
enum { PATIENCE = 4 };
enum { SMALL_FUNCTION = 200, BUDGET_PER_VALUE = 6, BASE_BUDGET = 200000 };

static void enqueue(struct paths *paths, path_node_id id)
{
    struct path_node *node = node_at(paths, id);
    struct instance *instance = instance_at(paths, node->instance);
    if (node->queued)
        return;
    node->queued = true;
    if (!instance->running && !instance->queue.count)
        VEC_PUSH(paths->arena, paths->stale_instances, node->instance);
    heap_push(paths->arena, &instance->queue, node->first, id);
}

static void run(struct paths *paths, instance_id id)
{
    instance_at(paths, id)->running = true;
    while (instance_at(paths, id)->queue.count) {
        path_node_id node = heap_pop(&instance_at(paths, id)->queue);
        node_at(paths, node)->queued = false;
        walk_node(paths, node);
        paths->budget--;
    }
    instance_at(paths, id)->running = false;
}

static void enqueue_callers(struct paths *paths, instance_id id)
{
    const id_vec *callers = &instance_at(paths, id)->callers;
    for (uint32_t i = 0; i < callers->count; i++)
        enqueue(paths, callers->items[i]);
}

/* An exit has no code of its own: it is the callers that must be walked again. */
static void changed(struct paths *paths, path_node_id id)
{
    const struct path_node *node = node_at(paths, id);
    if (!node->exit)
        enqueue(paths, id);
    else if (!(instance_traits(paths, node->instance) & FRAME_TANGLED) || node->exit != EXIT_RETURN)
        enqueue_callers(paths, node->instance);
}

void note_release(const struct walk *walk, uint64_t mask)
{
    struct instance *instance = instance_at(walk->paths, walk->instance);
    if (mask & ~instance->released)
        enqueue_callers(walk->paths, walk->instance);
    instance->released |= mask;
}

/* Values are numbered from past the kinds of exit. */
static uint64_t class_key(const struct path_node *node)
{
    return node->exit ? node->exit : (uint64_t)node->first + EXIT_THREAD;
}

path_node_id first_class_at(const struct paths *paths, const struct path_node *node)
{
    return map_get(&instance_at(paths, node->instance)->classes, class_key(node));
}

static path_node_id add_node(struct paths *paths, struct path_node node)
{
    struct instance *instance = instance_at(paths, node.instance);
    path_node_id *chain = map_slot(paths->arena, &instance->classes, class_key(&node));
    node.next_class = *chain;
    node.index = instance->nodes.count;
    path_node_id id = *chain = VEC_PUSH(paths->arena, paths->nodes, node);
    VEC_PUSH(paths->arena, instance->nodes, id);
    if (node.exit)
        VEC_PUSH(paths->arena, instance->exits, id);
    changed(paths, id);
    return id;
}

static path_node_id class_for(struct paths *paths, struct path_node *wanted)
{
    path_node_id same_locks = 0, merged = 0;
    uint32_t classes = 0;
    for (path_node_id id = first_class_at(paths, wanted); id; id = node_at(paths, id)->next_class) {
        const struct path_node *node = node_at(paths, id);
        if (node->merged)
            merged = id;
        else if (same_certain_locks(paths->locksets, node->locks, wanted->locks))
            same_locks = id;
        if (same_locks == id && node->started == wanted->started)
            return id;
        classes++;
    }
    uint32_t most = wanted->exit ? MOST_EXIT_CLASSES : MOST_CLASSES;
    wanted->merged = classes >= (paths->budget > 0 ? most : FEWEST_CLASSES);
    return classes >= MOST_THREAD_CLASSES && same_locks ? same_locks : merged;
}

static path_node_id reach(struct paths *paths, struct path_node wanted)
{
    path_node_id id = class_for(paths, &wanted);
    if (!id)
        return add_node(paths, wanted);
    struct path_node *node = node_at(paths, id);
    facts_id facts = facts_merge(paths, node->facts, wanted.facts, node->changes == PATIENCE);
    lockset_id locks = lockset_merge(paths->locksets, node->locks, wanted.locks);
    if (facts != node->facts || locks != node->locks) {
        node->changes += node->changes < PATIENCE;
        node->facts = facts;
        node->locks = locks;
        changed(paths, id);
    }
    return id;
}

static uint64_t edge_key(path_node_id from, const struct path_edge *edge)
{
    uint32_t details = (uint32_t)edge->successor << 16 | (uint32_t)edge->kind << 8 | edge->failed;
    const uint32_t words[] = {from,           edge->to,        edge->callee, edge->callee_exit,
                              edge->function, edge->inherited, details};
    return hash_words(words, sizeof words);
}

/* A node's first few edges are searched in its list, and the rest in a table. */
bool add_edge(const struct walk *walk, struct path_edge edge)
{
    struct paths *paths = walk->paths;
    struct path_node *node = node_at(paths, walk->node);
    uint32_t listed = 0;
    for (const struct path_edge *old = first_edge(paths, walk->node); old && listed < LISTED_EDGES;
         old = edge_at(paths, old->next), listed++)
        if (old->to == edge.to && edge_key(walk->node, old) == edge_key(walk->node, &edge))
            return false;
    if (listed == LISTED_EDGES &&
        !map_add(paths->arena, &paths->further_edges, edge_key(walk->node, &edge)))
        return false;
    uint32_t id = VEC_PUSH(paths->arena, paths->edges, edge);
    *(node->last_edge ? &paths->edges.items[node->last_edge].next : &node->first_edge) = id;
    node->last_edge = id;
    return true;
}

static void step_to(const struct walk *walk, struct path_node wanted, struct path_state state,
                    struct path_edge edge)
{
    wanted.instance = walk->instance;
    wanted.before = walk->node;
    wanted.locks = state.locks;
    wanted.started = state.started;
    wanted.facts = state.facts;
    edge.to = reach(walk->paths, wanted);
    add_edge(walk, edge);
}

void continue_at(const struct walk *walk, value_id value, struct path_state state,
                 struct path_edge edge)
{
    if (state.facts != IMPOSSIBLE)
        step_to(walk, (struct path_node){.first = value, .last = value}, state, edge);
}

void leave(const struct walk *walk, enum exit_kind kind, value_id result, struct path_state state,
           struct path_edge edge)
{
    state.locks = state.locks ? locks_at_exit(walk->paths->locksets, state.locks, result) : 0;
    state.started = state.started ? set_single(&walk->paths->started_sets, 0) : 0;
    state.facts = facts_at_exit(&walk->reasoner, state.facts, result);
    step_to(walk, (struct path_node){.exit = kind}, state, edge);
}

struct datum *general_arguments(struct paths *paths, frame_id frame)
{
    const struct function *function = frame_function(paths->values->pointers, frame);
    paths->argument_draft.count = 0;
    VEC_EXTEND(paths->arena, paths->argument_draft, function->parameter_count + 1);
    for (uint32_t i = 0; i < function->parameter_count; i++)
        paths->argument_draft.items[i].targets =
            points_to(paths->values->pointers, frame, function->values.first + i);
    return paths->argument_draft.items;
}

static uint32_t instance_limit(const struct paths *paths, frame_id frame)
{
    const struct frame_summary *summary = &paths->summaries[frame];
    uint32_t size = frame_function(paths->values->pointers, frame)->values.count;
    uint32_t limit = MIN(MAX(VALUES_PER_FUNCTION / size, FEWEST_INSTANCES), MOST_INSTANCES);
    if (summary->traits & FRAME_SPLITS)
        limit = 2 * limit + (size < SMALL_FUNCTION ? 2 * summary->call_sites : 0);
    else if (size < SMALL_FUNCTION)
        limit += summary->call_sites;
    if (summary->traits & FRAME_TANGLED)
        return 0;
    /* `set_paused(true)` and `set_paused(false)` must stay apart, however late they are met. */
    bool may_switch_lock = summary->traits & FRAME_SPLITS && size < SMALL_FUNCTION;
    return paths->budget > 0 ? limit : may_switch_lock ? FEWEST_INSTANCES : 0;
}

/* A null callback is kept, or the callee would run every callback that it is ever given. */
static bool is_absent_callback(struct paths *paths, frame_id frame, uint32_t index,
                               struct datum argument)
{
    struct pointers *pointers = paths->values->pointers;
    if (argument.certainty != KNOWN_NUMBER || argument.number || argument.targets || argument.own)
        return false;
    struct id_list any = set_items(
        &pointers->memory.sets,
        points_to(pointers, frame, frame_function(pointers, frame)->values.first + index));
    return any.count && object_of(&pointers->memory, any.items[0])->kind == OBJECT_FUNCTION;
}

/* Precision goes in steps: first the numbers, then the targets, and last the ownership. */
static void generalise(struct paths *paths, frame_id frame, struct datum *arguments)
{
    const struct function *function = frame_function(paths->values->pointers, frame);
    uint32_t used = paths->summaries[frame].instance_count, limit = instance_limit(paths, frame);
    for (uint32_t i = 0; used >= limit && i < function->parameter_count; i++) {
        if (is_absent_callback(paths, frame, i, arguments[i]))
            continue;
        arguments[i].number = arguments[i].certainty = 0;
        if (used >= 2 * limit)
            arguments[i].targets =
                points_to(paths->values->pointers, frame, function->values.first + i);
        if (used >= 2 * limit + (limit ? MOST_INSTANCES : FEWEST_INSTANCES)) {
            arguments[i].own = 0;
            arguments[i].shift = 0;
        }
    }
}

/* The first instance with these arguments, whose evaluation the others share. */
static uint32_t *first_instance(struct paths *paths, frame_id frame, const struct datum *arguments)
{
    size_t size =
        frame_function(paths->values->pointers, frame)->parameter_count * sizeof *arguments;
    return map_slot(paths->arena, &paths->evaluated,
                    pair_key(frame, intern(paths->arena, &paths->arguments, arguments, size)));
}

static uint64_t instance_key(instance_id first, lockset_id locks, facts_id flags)
{
    const uint32_t words[] = {first, locks, flags};
    return flags ? hash_words(words, sizeof words) : pair_key(first, locks);
}

instance_id instance_for(struct paths *paths, frame_id frame, struct datum *arguments,
                         lockset_id locks, facts_id flags)
{
    const struct function *function = frame_function(paths->values->pointers, frame);
    struct instance instance = {.entry_locks = locks, .running = true};
    uint32_t *first = first_instance(paths, frame, arguments);
    if (!*first) {
        generalise(paths, frame, arguments);
        first = first_instance(paths, frame, arguments);
    }
    if (*first) {
        instance_id known = map_get(&paths->instance_of, instance_key(*first, locks, flags));
        if (known)
            return known;
        instance.evaluation = instance_at(paths, *first)->evaluation;

    } else {
        *first = paths->instances.count;
        instance.evaluation = evaluate(paths->values, frame, arguments);
        paths->summaries[frame].instance_count++;
    }
    paths->budget -= function->values.count;
    instance_id id = VEC_PUSH(paths->arena, paths->instances, instance);
    map_put(paths->arena, &paths->instance_of, instance_key(*first, locks, flags), id);
    value_id entry = block_at(paths->program, function->blocks.first)->first;
    add_node(paths,
             (struct path_node){
                 .instance = id, .first = entry, .last = entry, .locks = locks, .facts = flags});
    /* Recursion would otherwise be walked again as each of its functions is found to return. */
    if (paths->summaries[frame].traits & FRAME_RECURSIVE &&
        (paths->summaries[frame].traits & (FRAME_SPLITS | FRAME_TANGLED)) != FRAME_SPLITS)
        add_node(paths, (struct path_node){.instance = id, .exit = EXIT_RETURN});
    run(paths, id);
    return id;
}

instance_id resumed_instance(struct paths *paths, instance_id parent, value_id call,
                             struct datum result, lockset_id locks)
{
    struct evaluation from = instance_at(paths, parent)->evaluation;
    /* Each fork in a row doubles the children. Past the limit, one instance serves for the rest. */
    bool scarce = map_get(&paths->resumptions, pair_key(from.frame, call)) >= MOST_INSTANCES;
    uint64_t earlier = scarce ? 0 : hash_bytes(from.data, (call - from.first) * sizeof *from.data);
    const uint32_t words[] = {from.frame, call, locks, (uint32_t)result.number, result.certainty};
    uint64_t key = hash_words(words, sizeof words) ^ earlier;
    instance_id id = map_get(&paths->resumed_instances, key);
    if (id)
        return id;
    ++*map_slot(paths->arena, &paths->resumptions, pair_key(from.frame, call));
    struct instance instance = {evaluate_child(paths->values, &from, call, result), locks,
                                .resumed = call, .running = true};
    paths->budget -= frame_function(paths->values->pointers, from.frame)->values.count;
    id = VEC_PUSH(paths->arena, paths->instances, instance);
    map_put(paths->arena, &paths->resumed_instances, key, id);
    add_node(paths, (struct path_node){
                        .instance = id, .first = call + 1, .last = call + 1, .locks = locks});
    run(paths, id);
    return id;
}

static void add_root(struct paths *paths, id_vec *roots, frame_id frame)
{
    instance_id root = instance_for(paths, frame, general_arguments(paths, frame), 0, 0);
    VEC_PUSH(paths->arena, *roots, root);
}

struct paths *find_paths(struct values *values)
{
    struct paths *paths = ARENA_NEW(values->arena, struct paths);
    *paths = (struct paths){
        .arena = values->arena,
        .program = values->program,
        .values = values,
        .idioms = find_idioms(values),
        .locksets = locksets_new(values),
        .started_sets = {.arena = values->arena},
        .budget = BASE_BUDGET + (int64_t)BUDGET_PER_VALUE * values->program->values.count,
    };
    VEC_EXTEND(paths->arena, paths->instances, 1);
    VEC_EXTEND(paths->arena, paths->nodes, 1);
    VEC_EXTEND(paths->arena, paths->edges, 1);
    summarise_frames(paths);
    find_local_flags(paths);
    const struct pointers *pointers = values->pointers;
    for (uint32_t i = 0; i < pointers->constructors.count; i++)
        add_root(paths, &paths->main_roots, pointers->constructors.items[i]);
    if (pointers->main)
        add_root(paths, &paths->main_roots, pointers->main);
    for (uint32_t i = 0; i < pointers->destructors.count; i++)
        add_root(paths, &paths->main_roots, pointers->destructors.items[i]);
    for (uint32_t i = 0; i < pointers->entries.count; i++)
        add_root(paths, &paths->entry_roots, pointers->entries.items[i]);
    while (paths->stale_instances.count)
        run(paths, VEC_POP(paths->stale_instances));
    find_related_flags(paths);
    return paths;
}
