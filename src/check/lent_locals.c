/* A thread that is given a local of the function that starts it, and uses it after that function
 * has returned. */
#include "check/rules.h"
#include "check/sites.h"

enum { RANK_LENT_LOCAL = 65 };

struct loan {
    thread_id thread;
    target_id local;
    struct occurrence exit, use;
    struct verdict verdict;
};

static void consider_exit(struct checker *checker, const struct class_entry *entry,
                          path_node_id exit, struct loan *loan)
{
    visit_id creator = thread_at(checker->threads, loan->thread)->creator;
    const struct path_node *node = node_at(checker->paths, exit);
    struct moment moment = moment_at(checker->threads, creator, exit);
    if (node->exit != EXIT_RETURN ||
        !set_has(&checker->threads->sets, lifetimes_at(checker->threads, moment.lifetimes)->live,
                 loan->thread))
        return;
    struct verdict verdict = weaker(judge_moments(checker, moment, entry->class.moment),
                                    judge_teardown(checker, moment, entry->class.moment));
    if (entry->class.flags & ACCESS_AMBIGUOUS)
        verdict = weaker(verdict, possible(REASON_VAGUE_POINTER));
    if (checker->paths->summaries[instance_at(checker->paths, node->instance)->evaluation.frame]
            .joined)
        verdict = weaker(verdict, possible(REASON_LIFETIME));
    if (verdict.level <= loan->verdict.level)
        return;
    loan->verdict = verdict;
    loan->exit =
        (struct occurrence){creator, exit, .value = node_at(checker->paths, node->before)->last};
    loan->use = member_occurrence(checker, entry->members.items[0]);
}

static void find_late_use(struct checker *checker, object_id object, const struct instance *lender,
                          struct loan *loan)
{
    const id_vec *extents = &checker->accesses->extents_of.items[object];
    for (uint32_t i = 0; i < extents->count; i++) {
        const struct extent *extent = folded_extent(checker, extents->items[i]);
        for (uint32_t j = 0; j < extent->classes.count; j++)
            for (uint32_t k = 0; extent->classes.items[j].class.moment.thread == loan->thread &&
                                 k < lender->exits.count;
                 k++)
                consider_exit(checker, &extent->classes.items[j], lender->exits.items[k], loan);
    }
}

static void report(struct checker *checker, const struct loan *loan)
{
    struct arena *arena = checker->arena;
    struct site use = site_at(checker, loan->use, "uses", "use"),
                exit = site_at(checker, loan->exit, "frees", "return");
    struct finding finding = {KIND_ORDER_VIOLATION,
                              loan->verdict.level,
                              .object = memory_name(checker, loan->local, UNBOUNDED, 0),
                              .reason = verdict_reason(loan->verdict),
                              .rank = RANK_LENT_LOCAL,
                              .leading_sites = 2,
                              .identity = exit.location.function};
    VEC_PUSH(arena, finding.sites, use);
    VEC_PUSH(arena, finding.sites, exit);
    VEC_PUSH(arena, finding.pairs, (struct site_pair){0, 1});
    VEC_PUSH(
        arena, finding.interleaving,
        format_string(arena, "thread '%s' returns at %s", exit.thread, site_text(checker, &exit)));
    VEC_PUSH(
        arena, finding.interleaving,
        format_string(arena, "thread '%s' uses it at %s", use.thread, site_text(checker, &use)));
    finding.message =
        format_string(arena, "order violation: '%s' may be used after %s() has returned",
                      finding.object, exit.location.function);
    finding.help = "give the thread memory of its own from malloc, or join it before returning";
    add_finding(checker, finding);
}

void check_lent_locals(struct checker *checker)
{
    struct map seen = {0};
    for (thread_id id = 1; id < checker->threads->threads.count; id++) {
        const struct thread *thread = thread_at(checker->threads, id);
        struct loan loan = {id,
                            .local = set_only(&checker->memory->sets, thread->argument.targets)};
        object_id object = target_at(checker->memory, loan.local)->object;
        if (thread->kind != THREAD_CREATED || !thread->parent || !object ||
            object >= checker->accesses->extents_of.count ||
            object_at(checker->memory, object)->kind != OBJECT_STACK || map_get(&seen, object))
            continue;
        const struct instance *lender =
            instance_at(checker->paths, visit_at(checker->threads, thread->creator)->instance);
        /* Returning from main ends all threads. */
        if (lender->evaluation.frame != object_at(checker->memory, object)->frame ||
            lender->evaluation.frame == checker->values->pointers->main)
            continue;
        find_late_use(checker, object, lender, &loan);
        if (is_wanted(checker, KIND_ORDER_VIOLATION, loan.verdict.level) &&
            map_add(checker->arena, &seen, object))
            report(checker, &loan);
    }
}
