#include "check/checks.h"

#include "check/accesses.h"
#include "check/discipline.h"
#include "check/guarded_code.h"
#include "check/pauses.h"
#include "check/remote.h"
#include "check/usual_lock.h"

static bool is_ignored_function(const struct program *program, const char *name)
{
    for (uint32_t i = 0; i < program->annotations.count; i++) {
        struct annotation annotation = program->annotations.items[i];
        if (annotation.function &&
            same_string(string_at(program, annotation.text), IGNORE_ANNOTATION) &&
            same_string(string_at(program, function_at(program, annotation.function)->source_name),
                        name))
            return true;
    }
    return false;
}

void add_finding(struct checker *checker, struct finding finding)
{
    if (!is_wanted(checker, finding.kind, finding.level))
        return;
    if (!finding.leading_sites)
        finding.leading_sites = finding.sites.count;
    for (uint32_t i = 0; i < finding.leading_sites; i++)
        if (is_ignored_function(checker->program, finding.sites.items[i].location.function))
            return;
    VEC_PUSH(checker->arena, checker->report->findings, finding);
}

const struct held_lock *already_held(struct checker *checker, struct occurrence occurrence)
{
    if (occurrence.edge->outcome == LOCK_REACQUIRED)
        return only_lock(checker->paths, occurrence.edge->matched);
    struct lock_list inherited =
        locks_in(checker->locksets, visit_at(checker->threads, occurrence.visit)->inherited);
    for (uint32_t i = 0; occurrence.edge->outcome == LOCK_ACQUIRED && i < inherited.count; i++)
        if (!(inherited.items[i].flags & LOCK_MAYBE) &&
            same_lock(checker->locksets, &inherited.items[i], subject_of(checker, occurrence)))
            return &inherited.items[i];
    return NULL;
}

static void list_node_effects(struct checker *checker, path_node_id id)
{
    const struct path_node *node = node_at(checker->paths, id);
    const id_vec *visits = &checker->threads->visits_of[node->instance];
    for (const struct path_edge *edge = first_edge(checker->paths, id); edge;
         edge = edge_at(checker->paths, edge->next)) {
        if (edge->kind != EDGE_EFFECT || edge->failed)
            continue;
        for (uint32_t i = 0; i < visits->count; i++)
            if (moment_at(checker->threads, visits->items[i], id).lifetimes)
                VEC_PUSH(checker->arena, checker->effects,
                         (struct occurrence){visits->items[i], id, node->last, edge});
        if (visits->count && edge->effect == EFFECT_SEMAPHORE_POST &&
            edge->outcome == LOCK_NOT_HELD)
            checker->signalling_semaphores =
                set_union(&checker->memory->sets, checker->signalling_semaphores,
                          only_lock(checker->paths, edge->subject)->targets);
    }
}

struct checker *run_checks(struct threads *threads, struct check_options options,
                           struct report *report)
{
    struct checker *checker = ARENA_NEW(threads->arena, struct checker);
    *checker = (struct checker){
        .arena = threads->arena,
        .program = threads->program,
        .values = threads->values,
        .memory = threads->values->memory,
        .paths = threads->paths,
        .locksets = threads->paths->locksets,
        .threads = threads,
        .options = options,
        .report = report,
        .thread_names = ARENA_ARRAY(threads->arena, const char *, threads->threads.count),
    };
    for (path_node_id node = 1; node < checker->paths->nodes.count; node++)
        list_node_effects(checker, node);
    find_guarded_code(checker);
    find_pauses(checker);
    find_remote_visits(checker);
    find_standing_locks(checker);
    checker->accesses = index_accesses(checker);
    find_locked_calls(checker);
    report->thread_count = threads->threads.count - 1;
    report->access_count = checker->accesses->source_count;

    /* Races come first: a flag that races orders nothing for the other checks. Then see leaks.h. */
    check_races(checker);
    check_missing_unlocks(checker);
    check_deadlocks(checker);
    check_signal_handlers(checker);
    check_forked_locks(checker);
    check_lock_misuse(checker);
    check_atomicity(checker);
    check_order(checker);
    check_relations(checker);
    check_contracts(checker);
    list_assumptions(checker);
    list_source_files(checker);
    if (options.outline)
        outline_program(checker);
    report_finish(report);
    return checker;
}
