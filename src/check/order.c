/* Order violations that need no configuration: a use that may come before another thread's
 * initialisation, or after its free or destroy. A common lock orders nothing. */
#include "check/conflicts.h"
#include "check/remote.h"
#include "check/touches.h"

enum { RANK_ORDER = 55 };

static void tell_order(struct checker *checker, struct finding *finding, const char *first,
                       const char *second)
{
    for (uint32_t i = 0; i < 2; i++) {
        const struct site *site = &finding->sites.items[MIN(i, finding->sites.count - 1)];
        VEC_PUSH(checker->arena, finding->interleaving,
                 format_string(checker->arena, "thread '%s' %s at %s", site->thread,
                               i ? second : first, site_text(checker, site)));
    }
    finding->kind = KIND_ORDER_VIOLATION;
    finding->rank = RANK_ORDER;
}

/* Whoever clears the pointer that it frees, under the users' lock, leaves them a way to notice. */
static struct verdict judge_free(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    bool locked = protection_between(checker, a, conflict->extents[0]->target, b,
                                     conflict->extents[1]->target);
    bool one_object = is_singleton(
        checker->values, target_at(checker->memory, conflict->extents[0]->target)->object);
    struct verdict verdict = judge_overlap(checker, conflict);
    if ((a->kind == ACCESS_FREE ? a : b)->own & OWN_TAKEN && locked)
        verdict = weaker(verdict, possible(REASON_UNLINKED));
    if (verdict.level == LEVEL_LIKELY)
        verdict = judge_teardown(checker, (a->kind == ACCESS_FREE ? a : b)->moment,
                                 (a->kind == ACCESS_FREE ? b : a)->moment);
    if (!one_object)
        verdict = weaker(verdict, possible(REASON_MANY_OBJECTS));
    /* Without a lock, the data race already says that it is possible. */
    return locked || verdict.level == LEVEL_LIKELY ? verdict
                                                   : (struct verdict){LEVEL_SAFE, REASON_NONE};
}

static void check_frees(struct checker *checker)
{
    struct conflict_search search = {checker, judge_free, .lowest = checker->options.level,
                                     .only_frees = true};
    for (object_id object = 1; object < checker->accesses->extents_of.count; object++)
        find_conflicts(&search, object);
    for (uint32_t i = 0; i < search.locations.count; i++) {
        struct finding finding =
            finding_from(checker, &search.locations.items[i], checker->options.level);
        tell_order(checker, &finding, "frees it", "uses it");
        const char *where = site_text(checker, &finding.sites.items[0]);
        finding.message = format_string(
            checker->arena, "order violation: '%s' may be used after it is freed", finding.object);
        finding.help = format_string(
            checker->arena,
            "join the threads that use it, or wait for them, before it is freed at %s", where);
        finding.group = format_string(checker->arena, "the free at %s", where);
        add_finding(checker, finding);
    }
}

static bool starts_null(struct checker *checker, target_id id)
{
    const struct target *target = target_at(checker->memory, id);
    const struct object *object = object_at(checker->memory, target->object);
    int64_t initial;
    if (!is_exact(target) || !is_singleton(checker->values, target->object) || object->exposed ||
        object->worlds)
        return false;
    return object->kind != OBJECT_GLOBAL ||
           (initial_number(checker->values, id, &initial) && !initial);
}

static bool may_set(struct checker *checker, struct class_member member)
{
    const struct access *access = access_at(checker, member.access);
    const struct value *value = value_at(checker->program, access->value);
    if (access->kind != ACCESS_WRITE)
        return false;
    if (value->op != OP_CALL)
        return !is_zero(value_at(checker->program, value->b));
    const struct binding *binding =
        binding_of(checker->values->library, direct_callee(checker->program, value));
    return !binding || !binding->model->writes_count;
}

/* Likely if every write that could set the pointer is unordered with the read; safe if one may
 * have come before it in order. */
static struct verdict find_initialiser(struct checker *checker, const id_vec *extents,
                                       struct moment use, struct class_member *found)
{
    struct verdict verdict = {LEVEL_SAFE, REASON_NONE};
    for (uint32_t i = 0; i < extents->count; i++) {
        const struct extent *extent = folded_extent(checker, extents->items[i]);
        for (uint32_t j = 0; j < extent->classes.count; j++) {
            const struct class_entry *entry = &extent->classes.items[j];
            for (uint32_t k = 0; entry->class.kind == ACCESS_WRITE && k < entry->members.count;
                 k++) {
                if (!may_set(checker, entry->members.items[k]))
                    continue;
                struct verdict here =
                    judge_moments_at(checker, entry->class.moment, use,
                                     set_single(&checker->memory->sets, extent->target));
                if (here.level == LEVEL_SAFE || entry->class.moment.thread == use.thread ||
                    entry->class.own & OWN_FRESH)
                    return (struct verdict){LEVEL_SAFE, REASON_NONE};
                verdict = verdict.level ? weaker(verdict, here) : here;
                *found = entry->members.items[k];
            }
        }
    }
    return verdict;
}

/* Code that first tests any other shared value may be testing whether it is ready. */
static bool follows_a_test(struct checker *checker, struct occurrence at)
{
    const struct cfg *cfg = checker->values->cfg;
    for (; at.visit; at.value = node_at(checker->paths, at.node)->last) {
        const struct evaluation *evaluation =
            &instance_at(checker->paths, visit_at(checker->threads, at.visit)->instance)
                 ->evaluation;
        for (block_id block = cfg->blocks[value_at(checker->program, at.value)->block].dominator;
             block; block = cfg->blocks[block].dominator) {
            value_id load =
                tested_load(checker->program, terminator_of(checker->program, block)->a);
            if (load &&
                any_shared(checker->values,
                           datum_of(evaluation, value_at(checker->program, load)->a).targets))
                return true;
        }
        at = (struct occurrence){visit_at(checker->threads, at.visit)->caller,
                                 .node = visit_at(checker->threads, at.visit)->call_node};
    }
    return false;
}

static void check_pointer(struct checker *checker, uint32_t id)
{
    const struct extent *extent = folded_extent(checker, id);
    struct finding finding = {0};
    id_vec overlapping = {0};
    overlapping_extents(checker, extent->target, extent->size, &overlapping);
    for (uint32_t i = 0; i < extent->classes.count; i++) {
        const struct class_entry *entry = &extent->classes.items[i];
        struct class_member writer = {0};
        struct verdict order =
            entry->class.kind == ACCESS_READ && !entry->class.alone
                ? find_initialiser(checker, &overlapping, entry->class.moment, &writer)
                : (struct verdict){0};
        for (uint32_t j = 0; order.level && j < entry->members.count; j++) {
            struct occurrence use = member_occurrence(checker, entry->members.items[j]);
            if (!is_followed_blindly(checker, use.value))
                continue;
            struct verdict verdict =
                follows_a_test(checker, use) ? weaker(order, possible(REASON_FLAG)) : order;
            if (verdict.level < checker->options.level)
                continue;
            add_site(checker, &finding, site_at(checker, use, "read", "use"));
            if (!finding.level) {
                VEC_PUSH(checker->arena, finding.sites,
                         site_at(checker, member_occurrence(checker, writer), "write",
                                 "initialisation"));
                finding.object = memory_name(checker, extent->target, extent->size,
                                             access_at(checker, writer.access)->address);
            }
            finding.reason =
                verdict.level > finding.level ? verdict_reason(verdict) : finding.reason;
            finding.level = MAX(finding.level, verdict.level);
        }
    }
    if (!finding.level)
        return;
    finding.leading_sites = 2;
    VEC_PUSH(checker->arena, finding.pairs, (struct site_pair){0, 1});
    tell_order(checker, &finding, "follows the pointer", "sets it, too late,");
    finding.message =
        format_string(checker->arena, "order violation: '%s' may be used before it is initialised",
                      finding.object);
    finding.help = "set it before the thread that uses it starts, or make that thread wait for it";
    add_finding(checker, finding);
}

static bool uses_object(const struct checker *checker, struct occurrence use,
                        const struct held_lock *object)
{
    enum effect effect = use.edge->effect;
    bool is_use = effect == EFFECT_LOCK || effect == EFFECT_READ_LOCK ||
                  effect == EFFECT_CONDITION_WAIT || effect == EFFECT_CONDITION_SIGNAL ||
                  effect == EFFECT_SEMAPHORE_WAIT || effect == EFFECT_SEMAPHORE_POST ||
                  effect == EFFECT_BARRIER_WAIT;
    return is_use &&
           sets_may_alias(checker->memory, subject_of(checker, use)->targets, object->targets);
}

static bool follows_initialiser(struct checker *checker, struct occurrence use, set_id once)
{
    struct moment moment = occurrence_moment(checker, use);
    return once && (is_started_under(checker->threads, moment.thread, once) ||
                    has_passed_once(checker->threads, moment, once));
}

static void check_reset(struct checker *checker, struct occurrence reset, struct map *seen)
{
    const struct held_lock *object = subject_of(checker, reset);
    const struct evaluation *evaluation =
        &instance_at(checker->paths, node_at(checker->paths, reset.node)->instance)->evaluation;
    value_id address = model_argument(checker->program, value_at(checker->program, reset.value),
                                      edge_model(checker->paths, reset.edge)->object);
    struct moment moment = occurrence_moment(checker, reset);
    bool destroys = reset.edge->effect == EFFECT_DESTROY,
         concrete = concrete_lock(checker->locksets, object->targets);
    if (is_alone(checker->threads, moment) ||
        datum_at(checker->values, evaluation, reset.value, address).own & (OWN_FRESH | OWN_SLOT) ||
        (!concrete && checker->options.level > LEVEL_POSSIBLE) ||
        map_get(seen, pair_key(reset.value, object->targets)))
        return;
    struct lock_list held = occurrence_locks(checker, reset);
    set_id once = initialiser_yet_to_start(checker->threads, reset.visit, reset.node);
    struct finding finding = {.object = lock_name(checker, object), .leading_sites = 2};
    VEC_PUSH(checker->arena, finding.sites,
             site_at(checker, reset, destroys ? "destroys" : "initialises", NULL));
    for (uint32_t i = 0; i < checker->effects.count; i++) {
        struct occurrence use = checker->effects.items[i];
        if (!uses_object(checker, use, object))
            continue;
        struct verdict verdict =
            judge_moments_at(checker, moment, occurrence_moment(checker, use), object->targets);
        if (!concrete || subject_of(checker, use)->targets != object->targets)
            verdict = weaker(verdict, possible(REASON_MANY_OBJECTS));
        if (is_remote(checker, reset.visit) || is_remote(checker, use.visit))
            verdict = weaker(verdict, possible(REASON_REMOTE_CODE));
        if (destroys)
            verdict =
                weaker(verdict, judge_teardown(checker, moment, occurrence_moment(checker, use)));
        if ((!destroys && (held.count || follows_a_test(checker, reset))) ||
            follows_initialiser(checker, use, once))
            verdict = weaker(verdict, possible(REASON_ONCE));
        if (verdict.level < checker->options.level)
            continue;
        add_site(checker, &finding, site_at(checker, use, "uses", NULL));
        finding.reason = verdict.level > finding.level ? verdict_reason(verdict) : finding.reason;
        finding.level = MAX(finding.level, verdict.level);
    }
    if (!finding.level)
        return;
    map_add(checker->arena, seen, pair_key(reset.value, object->targets));
    VEC_PUSH(checker->arena, finding.pairs, (struct site_pair){0, 1});
    tell_order(checker, &finding, destroys ? "destroys it" : "initialises it",
               destroys ? "still uses it" : "is already using it");
    finding.identity = finding.sites.items[0].location.function;
    finding.group =
        format_string(checker->arena, "%s() runs beside other threads", finding.identity);
    finding.message = format_string(checker->arena,
                                    "order violation: '%s' may be %s while another thread uses it",
                                    finding.object, destroys ? "destroyed" : "initialised");
    finding.help = destroys ? "join the threads that use it first"
                            : "initialise it once, before the threads that use it start";
    add_finding(checker, finding);
}

void check_order(struct checker *checker)
{
    if (!is_wanted(checker, KIND_ORDER_VIOLATION, LEVEL_LIKELY))
        return;
    check_frees(checker);
    check_lent_locals(checker);
    for (uint32_t id = 1; id < checker->accesses->extents.count; id++)
        if (extent_at(checker, id)->written && extent_at(checker, id)->size == POINTER_SIZE &&
            starts_null(checker, extent_at(checker, id)->target))
            check_pointer(checker, id);
    struct map seen = {0};
    for (uint32_t i = 0; i < checker->effects.count; i++) {
        enum effect effect = checker->effects.items[i].edge->effect;
        if (effect == EFFECT_DESTROY || effect == EFFECT_LOCK_INIT ||
            effect == EFFECT_SEMAPHORE_INIT || effect == EFFECT_BARRIER_INIT)
            check_reset(checker, checker->effects.items[i], &seen);
    }
}
