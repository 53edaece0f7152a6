/* Whether each of two accesses has the memory to itself: it made it, took it, or was given it. */
#include <string.h>

#include "check/rules_private.h"

/* The thread that made an object which reached this access only as an argument of threads. */
thread_id maker_of(const struct threads *threads, const struct access_class *class, unsigned *doubt)
{
    thread_id id = class->moment.thread;
    for (unsigned own = class->own; id;
         own = thread_at(threads, id)->argument.own, id = thread_at(threads, id)->parent) {
        *doubt |= own & OWN_UNPROVED;
        if (own & OWN_LOCAL)
            return id;
        if (!(own & OWN_ARGUMENT) || own & OWN_BY_INDEX)
            break;
    }
    return 0;
}

struct verdict by_maker(struct checker *checker, const struct conflict *conflict,
                        struct order order)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    unsigned doubt = 0;
    thread_id first = maker_of(checker->threads, a, &doubt),
              second = maker_of(checker->threads, b, &doubt);
    if (!first || !second ||
        (doubt && is_singleton(checker->values, side_target(checker, conflict, 0)->object)))
        return LIKELY;
    bool other_run = order.across && is_ancestor(checker->threads, order.across, first);
    return first != second || other_run ? claim(REASON_OWN_OBJECT, !doubt) : LIKELY;
}

bool arguments_differ(struct checker *checker, thread_id first, thread_id second)
{
    if (first == second)
        return has_distinct_argument(checker->threads, first);
    struct datum a = thread_at(checker->threads, first)->argument,
                 b = thread_at(checker->threads, second)->argument;
    if (a.certainty == KNOWN_NUMBER && b.certainty == KNOWN_NUMBER)
        return a.number != b.number;
    if (a.targets && b.targets && !sets_may_alias(checker->memory, a.targets, b.targets))
        return true;
    /* Two loops over one array give each element to two threads; two allocations do not. */
    return a.own & b.own & OWN_TICKET ||
           ((a.own | b.own) & (OWN_FRESH | OWN_TICKET) && !((a.own | b.own) & OWN_SLOT));
}

/* Whether two accesses to elements of the same number stay within one stride between them. */
static bool fit_one_element(const struct checker *checker, const struct conflict *conflict)
{
    const struct target *a = side_target(checker, conflict, 0),
                        *b = side_target(checker, conflict, 1);
    int64_t start = MIN(a->offset, b->offset),
            end = MAX((int64_t)a->offset + conflict->extents[0]->size,
                      (int64_t)b->offset + conflict->extents[1]->size);
    return !a->stride || !b->stride || (a->stride == b->stride && end - start <= a->stride);
}

static bool has_joined(const struct threads *threads, struct moment moment)
{
    struct id_list passed = set_items(&threads->sets, signals_at(threads, moment.signals)->passed);
    for (uint32_t i = 0; i < passed.count; i++)
        if (token_at(threads, passed.items[i])->kind == TOKEN_JOIN)
            return true;
    return false;
}

/* A thread counts from what it was given, and its creator from the loop's counter, which differ
 * after `create(&workers[n - 1])`. A loop that joins may count by the handles instead. */
static bool shifts_agree(const struct checker *checker, const struct access_class *a,
                         const struct access_class *b)
{
    const struct access_class *creator = a->own & OWN_SLOT ? a : b, *user = creator == a ? b : a;
    const struct thread *thread = thread_at(checker->threads, user->moment.thread);
    if (!(creator->own & OWN_SLOT) || thread->parent != creator->moment.thread)
        return a->shift == b->shift;
    int given = user->shift + thread->argument.shift;
    return creator->shift == given || (creator->shift == given - thread->handle_shift &&
                                       has_joined(checker->threads, creator->moment));
}

static bool is_local_string(const struct checker *checker, const struct target *target)
{
    const struct object *object = object_at(checker->memory, target->object);
    return object->kind == OBJECT_STACK &&
           strstr(string_at(checker->program, type_at(checker->program, object->layout)->name),
                  "basic_string");
}

/* A short string points into itself, so a local moved into an element seems to point there, and the
 * element into the local. */
static bool is_moved_string(const struct checker *checker, const struct conflict *conflict,
                            int side)
{
    const struct access_class *maker = conflict->classes[side], *user = conflict->classes[!side];
    bool is_mixed = maker->own & OWN_UNPROVED && maker->flags & ACCESS_AMBIGUOUS;
    return maker->own & OWN_LOCAL &&
           ((is_mixed && user->own & OWN_TICKET) ||
            (user->own & OWN_TAKEN && user->flags & ACCESS_AMBIGUOUS &&
             (is_mixed || is_local_string(checker, side_target(checker, conflict, side)))));
}

struct verdict by_partition(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    unsigned common = a->own & b->own, either = a->own | b->own;
    if (is_moved_string(checker, conflict, 0) || is_moved_string(checker, conflict, 1))
        return possible(REASON_OWN_OBJECT);
    if (is_one_place(checker, conflict) || !shifts_agree(checker, a, b))
        return LIKELY;
    if (common & OWN_ARGUMENT && arguments_differ(checker, a->moment.thread, b->moment.thread)) {
        const struct thread *thread = thread_at(checker->threads, a->moment.thread);
        bool one_loop =
            thread->in_loop &&
            checker->values
                    ->run_count[instance_at(checker->paths,
                                            visit_at(checker->threads, thread->creator)->instance)
                                    ->evaluation.frame] <= 1 &&
            !checker->values->cfg->blocks[loop_of(checker->values->cfg, thread->creation)]
                 .outer_loop;
        bool proved = a->moment.thread == b->moment.thread && fit_one_element(checker, conflict) &&
                      !((either | thread->argument.own) & OWN_UNPROVED) &&
                      (thread->argument.own & OWN_SLOT
                           ? one_loop && !((a->flags | b->flags) & ACCESS_BY_LIBRARY)
                           : thread->argument.own & OWN_FRESH);
        return claim(REASON_PARTITIONED, proved);
    }
    if ((a->own & OWN_SLOT && b->own & (OWN_ARGUMENT | OWN_TAKEN | OWN_TICKET)) ||
        (b->own & OWN_SLOT && a->own & (OWN_ARGUMENT | OWN_TAKEN | OWN_TICKET)))
        return possible(REASON_PARTITIONED);
    if ((either & OWN_CURSOR) == OWN_CURSOR && !(common & OWN_CURSOR))
        return possible(REASON_RING);
    return common & OWN_TICKET ? possible(REASON_TICKET) : LIKELY;
}

/* A creator that waits for each thread to copy its argument refills that for the next. */
struct verdict by_refilled_argument(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    const struct thread *thread = thread_at(checker->threads, a->moment.thread);
    target_id given = concrete_lock(checker->locksets, thread->argument.targets);
    if (!given || a->moment.thread != b->moment.thread || !(a->own & b->own & OWN_ARGUMENT) ||
        a->shift != b->shift || is_one_place(checker, conflict) || !thread->in_loop ||
        target_at(checker->memory, given)->object == side_target(checker, conflict, 0)->object ||
        !signals_at(checker->threads, thread->at_creation.signals)->may_waited)
        return LIKELY;
    const struct cfg *cfg = checker->values->cfg;
    for (const struct write *write = NULL;
         (write = next_write(checker->values, given, UNBOUNDED, write));)
        if (in_loop(cfg, value_at(checker->program, write->value)->block,
                    loop_of(cfg, thread->creation)))
            return possible(REASON_PARTITIONED);
    return LIKELY;
}

/* Threads that are each given an element keep pointers to it in memory, where its owner is lost. */
struct verdict by_kept_element(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    const struct thread *thread = thread_at(checker->threads, a->moment.thread);
    const struct target *given =
        target_at(checker->memory, set_only(&checker->memory->sets, thread->argument.targets));
    const struct target *first = side_target(checker, conflict, 0);
    bool kept = a->moment.thread == b->moment.thread && !(a->own && b->own) && !a->shift &&
                !b->shift && !((a->flags | b->flags) & (ACCESS_DIRECT | ACCESS_FROM_GLOBAL)) &&
                thread->argument.own & OWN_SLOT && given->object == first->object &&
                first->stride && side_target(checker, conflict, 1)->stride;
    return kept ? possible(REASON_PARTITIONED) : LIKELY;
}

/* The same, where the element is picked by code that is not followed, such as std::ref's. */
struct verdict by_carried_element(struct checker *checker, const struct conflict *conflict)
{
    struct memory *memory = checker->memory;
    for (int side = 0; side < 2; side++) {
        const struct access_class *class = conflict->classes[side];
        const struct thread *thread = thread_at(checker->threads, class->moment.thread);
        const struct target *place = side_target(checker, conflict, side);
        target_id record = set_only(&memory->sets, thread->argument.targets);
        if (class->own || class->guards || class->flags & (ACCESS_DIRECT | ACCESS_FROM_GLOBAL) ||
            !place->stride || !record || !(thread->argument.own & OWN_LOCAL) ||
            is_singleton(checker->values, target_at(memory, record)->object))
            return LIKELY;
        struct id_list carried = set_items(
            &memory->sets, pointers_load(checker->values->pointers,
                                         set_single(&memory->sets, target_anywhere(memory, record)),
                                         POINTER_SIZE, 0));
        bool is_carried = false;
        for (uint32_t i = 0; i < carried.count; i++)
            is_carried |= target_at(memory, carried.items[i])->object == place->object &&
                          target_at(memory, carried.items[i])->stride == place->stride;
        if (!is_carried || place->stride <= conflict->extents[side]->size)
            return LIKELY;
    }
    return possible(REASON_PARTITIONED);
}

/* A loop fills in an element and then starts its thread. Its other threads come to that element
 * only if they stray from their own, and a pointer that was passed around does not show that. */
struct verdict by_element_set_up(struct checker *checker, const struct conflict *conflict)
{
    for (int side = 0; side < 2; side++) {
        const struct access_class *creator = conflict->classes[side],
                                  *user = conflict->classes[!side];
        const struct thread *thread = thread_at(checker->threads, user->moment.thread);
        if (creator->own & OWN_SLOT && creator->kind == ACCESS_WRITE && !user->own &&
            !user->shift && shifts_agree(checker, creator, user) &&
            !(user->flags & (ACCESS_DIRECT | ACCESS_FROM_GLOBAL)) &&
            thread->parent == creator->moment.thread && thread->argument.own & OWN_SLOT &&
            side_target(checker, conflict, side)->stride)
            return possible(REASON_PARTITIONED);
    }
    return LIKELY;
}

struct verdict by_recursive_division(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    bool recurses = thread_at(checker->threads, a->moment.thread)->starts_own_kind ||
                    thread_at(checker->threads, b->moment.thread)->starts_own_kind;
    return recurses && !a->guards && !b->guards &&
                   (side_target(checker, conflict, 0)->stride ||
                    side_target(checker, conflict, 1)->stride)
               ? possible(REASON_DIVIDED)
               : LIKELY;
}

/* Whoever unlinks an object has it to itself, except from a thread that kept a pointer to it. */
struct verdict by_unlinking(struct checker *checker, const struct conflict *conflict)
{
    for (int side = 0; side < 2; side++) {
        const struct access_class *taker = conflict->classes[side],
                                  *other = conflict->classes[!side];
        if (taker->own & OWN_TAKEN && (other->own & OWN_TAKEN || other->guards) &&
            (object_of(checker->memory, conflict->extents[side]->target)->kind != OBJECT_GLOBAL ||
             (other->own & OWN_TAKEN &&
              (side_target(checker, conflict, side)->stride || taker->setting & WALKS_ARRAY)) ||
             (taker->flags & other->flags & ACCESS_AMBIGUOUS &&
              taker->flags & other->flags & ACCESS_FROM_GLOBAL)))
            return possible(REASON_UNLINKED);
    }
    return LIKELY;
}
