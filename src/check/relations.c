/* Declared relations between operations.
 *
 * From each `first`, a walk follows the thread to the nearest `then`s. If no lock is held all the
 * way and another thread can touch the resource, that is an atomicity violation. An operation
 * with no partner in its own thread, and an unordered one in another, is an order violation. */
#include "check/remote.h"
#include "check/rules.h"
#include "check/sites.h"

enum { RANK_RELATION = 65 };

struct instance_of_operation {
    struct occurrence occurrence;
    struct moment moment;
    set_id resource;
    bool paired; /* within its thread */
};

typedef VEC(struct instance_of_operation) operation_vec;

struct relation_check {
    struct checker *checker;
    const struct relation *relation;
    bool built_in;
    operation_vec firsts, thens;
    struct map then_values, reported;
};

static const char *operation_text(struct checker *checker, struct operation operation)
{
    if (operation.call)
        return format_string(checker->arena, "call of %s()",
                             operation.call +
                                 (starts_with(operation.call, "llvm.") ? sizeof "llvm" : 0));
    return format_string(checker->arena, "%s of '%s'", operation.read ? "read" : "write",
                         operation.read ? operation.read : operation.write);
}

static void add_occurrences(struct checker *checker, operation_vec *list, path_node_id node,
                            value_id value, set_id resource)
{
    const id_vec *visits = &checker->threads->visits_of[node_at(checker->paths, node)->instance];
    for (uint32_t i = 0; i < visits->count; i++) {
        struct instance_of_operation found = {{visits->items[i], node, .value = value},
                                              moment_at(checker->threads, visits->items[i], node),
                                              .resource = resource};
        if (found.moment.lifetimes)
            VEC_PUSH(checker->arena, *list, found);
    }
}

/* What a library call works on: its hidden state, what it frees or is given, or what it makes. */
static set_id call_resource(struct checker *checker, const struct evaluation *evaluation,
                            value_id id, function_id callee)
{
    const struct binding *binding = binding_of(checker->values->library, callee);
    if (binding && binding->state)
        return set_single(&checker->memory->sets,
                          global_target(checker->values->pointers, binding->state));
    bool makes = binding && binding->model->allocates && !binding->model->frees;
    return datum_of(evaluation,
                    makes ? id : argument_of(checker->program, value_at(checker->program, id), 0))
        .targets;
}

static bool list_calls(struct checker *checker, const char *name, operation_vec *list)
{
    const struct program *program = checker->program;
    id_vec functions = {0};
    for (function_id id = 1; id < program->functions.count; id++)
        if (function_has_name(program, id, name))
            VEC_PUSH(checker->arena, functions, id);
    for (path_node_id id = 1; functions.count && id < checker->paths->nodes.count; id++) {
        const struct path_node *node = node_at(checker->paths, id);
        const struct evaluation *evaluation =
            &instance_at(checker->paths, node->instance)->evaluation;
        for (value_id at = node->first; at && at <= node->last; at++) {
            function_id callee = direct_callee(program, value_at(program, at));
            if (callee && ids_contain(&functions, callee))
                add_occurrences(checker, list, id, at,
                                call_resource(checker, evaluation, at, callee));
        }
    }
    return functions.count;
}

static bool list_accesses(struct checker *checker, const char *name, enum access_kind kind,
                          operation_vec *list)
{
    for (uint32_t id = 1; id < checker->accesses->extents.count; id++) {
        const struct extent *extent = extent_at(checker, id);
        for (uint32_t i = 0; i < extent->accesses.count; i++) {
            const struct access *access = access_at(checker, extent->accesses.items[i]);
            if (access->kind == kind && access_has_name(checker, access, extent, name))
                add_occurrences(checker, list, access->node, access->value,
                                set_single(&checker->memory->sets, extent->target));
        }
    }
    return is_variable_name(checker, name);
}

static void list_operation(struct relation_check *check, struct operation operation,
                           operation_vec *list)
{
    const char *variable = operation.read ? operation.read : operation.write;
    bool exists = operation.call ? list_calls(check->checker, operation.call, list)
                                 : list_accesses(check->checker, variable,
                                                 operation.read ? ACCESS_READ : ACCESS_WRITE, list);
    if (!exists && !check->built_in)
        library_warn_unmatched(check->checker->values->library,
                               operation.call ? "function" : "variable",
                               operation.call ? operation.call : variable);
}

/* A point of the walk. `kept` has the targets of the locks held ever since `first`. */
struct position {
    path_node_id node;
    value_id from;
    set_id kept;
};

struct relation_walk {
    struct relation_check *check;
    struct instance_of_operation *first;
    struct map seen; /* position -> whether a `then` follows it, plus one */
};

static const struct instance_of_operation *
find_toucher(struct relation_check *check, struct moment moment, struct verdict *verdict)
{
    const operation_vec *lists[] = {&check->firsts, &check->thens};
    const struct operation operations[] = {check->relation->first, check->relation->then};
    const struct instance_of_operation *best = NULL;
    *verdict = (struct verdict){LEVEL_SAFE, REASON_NONE};
    for (size_t side = 0; side < COUNT_OF(lists); side++)
        for (uint32_t i = 0;
             i < lists[side]->count && (!operations[side].call || operations[!side].call); i++) {
            struct verdict here =
                judge_moments_at(check->checker, moment, lists[side]->items[i].moment,
                                 lists[side]->items[i].resource);
            if (here.level > verdict->level) {
                *verdict = here;
                best = &lists[side]->items[i];
            }
        }
    return best;
}

static struct finding start_finding(struct relation_check *check, enum finding_kind kind,
                                    struct verdict verdict, struct occurrence first,
                                    struct occurrence then)
{
    struct checker *checker = check->checker;
    const struct operation a = check->relation->first, b = check->relation->then;
    const char *variable = a.read ? a.read : a.write ? a.write : b.read ? b.read : b.write;
    struct finding finding = {kind,
                              verdict.level,
                              .object = variable ? variable : a.call,
                              .reason = verdict_reason(verdict),
                              .rank = RANK_RELATION,
                              .leading_sites = 2};
    VEC_PUSH(checker->arena, finding.sites,
             site_at(checker, then, "then", operation_text(checker, b)));
    VEC_PUSH(checker->arena, finding.sites,
             site_at(checker, first, "first", operation_text(checker, a)));
    VEC_PUSH(checker->arena, finding.pairs, (struct site_pair){1, 0});
    finding.identity =
        format_string(checker->arena, "%s %s", finding.sites.items[1].location.function,
                      finding.sites.items[0].location.function);
    return finding;
}

static void note_related(struct relation_check *check, value_id first, value_id then)
{
    static const char *const kinds[] = {[RELATION_FORWARD] = "forward",
                                        [RELATION_BACKWARD] = "backward",
                                        [RELATION_SYMMETRIC] = "symmetric"};
    if (map_add(check->checker->arena, &check->reported, ~pair_key(first, then)))
        VEC_PUSH(check->checker->arena, check->checker->related,
                 (struct related_values){first, then, kinds[check->relation->kind]});
}

static void report_split(struct relation_check *check, const struct instance_of_operation *first,
                         const struct instance_of_operation *then)
{
    struct checker *checker = check->checker;
    struct verdict verdict;
    const struct instance_of_operation *toucher = find_toucher(check, first->moment, &verdict);
    if (!toucher || !map_add(checker->arena, &check->reported,
                             pair_key(first->occurrence.value, then->occurrence.value)))
        return;
    struct finding finding = start_finding(check, KIND_ATOMICITY_VIOLATION, verdict,
                                           first->occurrence, then->occurrence);
    VEC_PUSH(checker->arena, finding.sites,
             site_at(checker, toucher->occurrence, "interferes", "interfering operation"));
    finding.leading_sites++;
    finding.message = format_string(
        checker->arena, "atomicity violation: another thread can come between the %s and the %s",
        finding.sites.items[1].action, finding.sites.items[0].action);
    finding.help = format_string(checker->arena, "hold one lock from %s to %s",
                                 site_text(checker, &finding.sites.items[1]),
                                 site_text(checker, &finding.sites.items[0]));
    add_finding(checker, finding);
}

static void reach_then(struct relation_walk *walk, struct position at, value_id value)
{
    struct relation_check *check = walk->check;
    walk->first->paired = true;
    note_related(check, walk->first->occurrence.value, value);
    for (uint32_t i = 0; i < check->thens.count; i++) {
        struct instance_of_operation *then = &check->thens.items[i];
        if (then->occurrence.node != at.node || then->occurrence.value != value ||
            then->moment.thread != walk->first->moment.thread)
            continue;
        then->paired = true;
        if (!at.kept && !check->built_in)
            report_split(check, walk->first, then);
    }
}

static set_id targets_of_locks(struct checker *checker, lockset_id set)
{
    struct lock_list locks = locks_in(checker->locksets, set);
    set_id targets = 0;
    for (uint32_t i = 0; i < locks.count; i++)
        targets = set_union(&checker->memory->sets, targets, locks.items[i].targets);
    return targets;
}

static set_id kept_after(struct checker *checker, set_id kept, const struct path_edge *edge)
{
    bool releases = edge->effect == EFFECT_UNLOCK || edge->effect == EFFECT_CONDITION_WAIT ||
                    edge->effect == EFFECT_SEMAPHORE_POST;
    return releases ? set_subtract(&checker->memory->sets, kept,
                                   only_lock(checker->paths, edge->matched)->targets)
                    : kept;
}

static set_id kept_after_return(struct checker *checker, set_id kept, path_node_id call,
                                path_node_id after)
{
    struct set_table *sets = &checker->memory->sets;
    set_id before = targets_of_locks(checker, node_at(checker->paths, call)->locks);
    return set_subtract(
        sets, kept,
        set_subtract(sets, before,
                     targets_of_locks(checker, node_at(checker->paths, after)->locks)));
}

/* Walks one instance. `visit` is the one to return from, or 0 in a callee. True if it met a `then`.
 */
static bool walk_from(struct relation_walk *walk, struct position at, visit_id visit)
{
    struct checker *checker = walk->check->checker;
    const struct path_node *node = node_at(checker->paths, at.node);
    uint64_t key = hash_mix(pair_key(at.node, at.from)) ^ pair_key(at.kept, visit);
    if (!map_add(checker->arena, &walk->seen, key))
        return map_get(&walk->seen, key) > 1;
    for (value_id id = at.from; id && id <= node->last; id++)
        if (map_get(&walk->check->then_values, id)) {
            reach_then(walk, at, id);
            map_put(checker->arena, &walk->seen, key, 2);
            return true;
        }
    const struct visit *current = visit_at(checker->threads, visit);
    bool met = false, callee_met = false;
    for (const struct path_edge *edge =
             first_edge(checker->paths, node->exit ? current->call_node : at.node);
         edge; edge = edge_at(checker->paths, edge->next)) {
        struct position next = {edge->to, node_at(checker->paths, edge->to)->first,
                                kept_after(checker, at.kept, edge)};
        if (node->exit) {
            met |= edge->callee_exit == at.node && walk_from(walk, next, current->caller);
        } else if (edge->kind == EDGE_ENTER) {
            next.node = instance_at(checker->paths, edge->callee)->nodes.items[0];
            next.from = node_at(checker->paths, next.node)->first;
            met |= callee_met = walk_from(walk, next, 0);
        } else if (edge->kind != EDGE_RETURN || !callee_met) {
            next.kept = kept_after_return(checker, next.kept, at.node, edge->to);
            met |= walk_from(walk, next, visit);
        }
    }
    map_put(checker->arena, &walk->seen, key, 1 + met);
    return met;
}

static bool same_resource(struct relation_check *check, const struct instance_of_operation *a,
                          const struct instance_of_operation *b)
{
    return !check->built_in || (any_shared(check->checker->values, a->resource) &&
                                sets_may_alias(check->checker->memory, a->resource, b->resource));
}

static bool has_ordered_first(struct relation_check *check,
                              const struct instance_of_operation *then)
{
    for (uint32_t i = 0; i < check->firsts.count; i++) {
        const struct instance_of_operation *first = &check->firsts.items[i];
        if (first->moment.thread != then->moment.thread && same_resource(check, first, then) &&
            order_of(check->checker->threads, first->moment, then->moment, true).proved)
            return true;
    }
    return false;
}

static void check_order_of(struct relation_check *check, const struct instance_of_operation *then)
{
    struct checker *checker = check->checker;
    bool unprepared = check->relation->kind & RELATION_BACKWARD && !then->paired &&
                      !has_ordered_first(check, then);
    for (uint32_t i = 0; i < check->firsts.count; i++) {
        const struct instance_of_operation *first = &check->firsts.items[i];
        bool unfinished = check->relation->kind & RELATION_FORWARD && !first->paired;
        if ((!unprepared && !unfinished) || !same_resource(check, first, then))
            continue;
        note_related(check, first->occurrence.value, then->occurrence.value);
        struct verdict verdict =
            judge_moments_at(checker, first->moment, then->moment, first->resource);
        if (is_remote_or_failing(checker, first->occurrence.visit) ||
            is_remote_or_failing(checker, then->occurrence.visit))
            verdict = weaker(verdict, possible(REASON_REMOTE_CODE));
        if (check->built_in &&
            object_of(checker->memory, set_only(&checker->memory->sets, first->resource))->kind !=
                OBJECT_GLOBAL)
            verdict = weaker(verdict, possible(REASON_BUILT_IN_RELATION));
        if (verdict.level < checker->options.level ||
            !map_add(
                checker->arena, &check->reported,
                pair_key(check->built_in ? 0 : first->occurrence.value, then->occurrence.value)))
            continue;
        struct finding finding = start_finding(check, KIND_ORDER_VIOLATION, verdict,
                                               first->occurrence, then->occurrence);
        finding.message = format_string(
            checker->arena, "order violation: nothing makes the %s come before the %s",
            finding.sites.items[1].action, finding.sites.items[0].action);
        finding.group = finding.message;
        finding.help = "order the two by pthread_create, pthread_join, a semaphore, or a flag with "
                       "a condition variable";
        add_finding(checker, finding);
    }
}

/* Only which `then`s are reached matters for a built-in backward relation, so the walks from one
 * call in one thread need not repeat each other. */
static uint64_t walk_key(const struct relation_check *check,
                         const struct instance_of_operation *first)
{
    return check->built_in && check->relation->kind == RELATION_BACKWARD
               ? pair_key(first->moment.thread, first->occurrence.value)
               : 0;
}

static void walk_from_first(struct relation_walk *walk, struct instance_of_operation *first)
{
    struct checker *checker = walk->check->checker;
    struct occurrence start = first->occurrence;
    uint64_t key = walk_key(walk->check, first);
    if (!key || !walk->first || key != walk_key(walk->check, walk->first))
        map_clear(checker->arena, &walk->seen);
    walk->first = first;
    set_id kept =
        walk->check->built_in
            ? 0
            : targets_of_locks(checker, locks_held(checker->threads, start.visit, start.node));
    walk_from(walk, (struct position){start.node, start.value + 1, kept}, start.visit);
}

static void pair_within_threads(struct relation_check *check)
{
    struct checker *checker = check->checker;
    bool *has_then = ARENA_ARRAY(checker->arena, bool, checker->threads->threads.count);
    for (uint32_t i = 0; i < check->thens.count; i++) {
        map_add(checker->arena, &check->then_values, check->thens.items[i].occurrence.value);
        has_then[check->thens.items[i].moment.thread] = true;
    }
    struct heap by_thread = {0};
    for (uint32_t i = 0; i < check->firsts.count; i++) {
        struct instance_of_operation *first = &check->firsts.items[i];
        target_id resource = set_only(&checker->memory->sets, first->resource);
        if (check->built_in &&
            !is_singleton(checker->values, target_at(checker->memory, resource)->object))
            first->resource = 0;
        else if (has_then[first->moment.thread])
            heap_push(checker->arena, &by_thread, first->moment.thread, i);
    }
    struct relation_walk walk = {.check = check};
    while (by_thread.count)
        walk_from_first(&walk, &check->firsts.items[heap_pop(&by_thread)]);
    map_clear(checker->arena, &walk.seen);
}

static void check_relation(struct checker *checker, const struct relation *relation, bool built_in)
{
    struct relation_check check = {checker, relation, .built_in = built_in};
    if (built_in && checker->options.level > LEVEL_POSSIBLE) {
        const struct binding *binding =
            binding_of(checker->values->library,
                       program_function_named(checker->program, relation->first.call));
        if (!binding || !binding->state)
            return;
    }
    list_operation(&check, relation->first, &check.firsts);
    if (check.firsts.count || !built_in)
        list_operation(&check, relation->then, &check.thens);
    pair_within_threads(&check);
    for (uint32_t i = 0; i < check.thens.count; i++)
        check_order_of(&check, &check.thens.items[i]);
}

void check_relations(struct checker *checker)
{
    const struct library *library = checker->values->library;
    for (unsigned i = 0; i < library->user->relations_count; i++)
        check_relation(checker, &library->user->relations[i], false);
    for (uint32_t i = 0; i < library->built_in.count; i++)
        for (unsigned j = 0; j < library->built_in.items[i]->relations_count; j++)
            check_relation(checker, &library->built_in.items[i]->relations[j], true);
}
