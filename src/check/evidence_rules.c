/* Whether there is reason enough to think that two accesses are to the same memory, and can both
 * happen. */
#include "check/rules_private.h"

static bool members_clash(const struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    if (!((a->flags | b->flags) & ACCESS_AMBIGUOUS))
        return false;
    if (a->member == b->member)
        return !a->member && !((a->flags | b->flags) & ACCESS_BY_LIBRARY) &&
               conflict->extents[0]->size != conflict->extents[1]->size;
    if (a->member && b->member)
        return !((a->flags | b->flags) & ACCESS_BY_LIBRARY) ||
               (member_at(checker->program, a->member)->size ==
                member_at(checker->program, b->member)->size);
    const struct access_class *untyped = a->member ? b : a;
    const struct extent *bytes = conflict->extents[a->member != 0],
                        *field = conflict->extents[a->member == 0];
    const struct target *target = target_at(checker->memory, bytes->target);
    bool fits =
        (!target->stride || (target->stride != 1 && !(untyped->flags & ACCESS_AMBIGUOUS))) &&
        bytes->size != UNBOUNDED &&
        (bytes->size == field->size || untyped->flags & ACCESS_BY_LIBRARY);
    return untyped->kind != ACCESS_FREE && !fits &&
           (untyped->flags & ACCESS_AMBIGUOUS || target->stride == 1) &&
           type_at(checker->program, member_at(checker->program, a->member | b->member)->type)
                   ->kind != TYPE_ARRAY;
}

/* A cursor that has lost its place in an object overlaps every member of it. */
static bool is_stray_cursor(const struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    if (a->member == b->member || a->kind == ACCESS_FREE || b->kind == ACCESS_FREE)
        return false;
    for (int side = 0; side < 2; side++) {
        const struct target *cursor = side_target(checker, conflict, side),
                            *other = side_target(checker, conflict, !side);
        const struct access_class *typed = conflict->classes[!side];
        if (typed->member && cursor->stride &&
            (cursor->stride != other->stride || cursor->stride == 1) &&
            cursor->stride < POINTER_SIZE && !cursor->room)
            return true;
    }
    return false;
}

static bool is_library_caller(const struct threads *threads, thread_id id)
{
    return thread_at(threads, id)->kind == THREAD_CALLER;
}

static bool is_outside_library(const struct threads *threads, thread_id id)
{
    return is_library_caller(threads, id) || thread_at(threads, id)->kind == THREAD_LIFECYCLE;
}

/* The maker has published the object, and the other side has no reason to think it its own. */
static bool writes_after_publishing(const struct access_class *maker,
                                    const struct access_class *user)
{
    return maker->setting & JUST_PUBLISHED && !user->own && user->kind != ACCESS_FREE &&
           !(maker->flags & ACCESS_AMBIGUOUS);
}

/* Whether the pointers come from a thread's creator and its argument. */
static bool share_a_maker(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    unsigned doubt = 0;
    thread_id maker = maker_of(checker->threads, a, &doubt);
    if (maker && maker == maker_of(checker->threads, b, &doubt) && !doubt)
        return true;
    if (a->moment.thread == b->moment.thread && a->own == OWN_ARGUMENT && b->own == OWN_ARGUMENT)
        return thread_at(checker->threads, a->moment.thread)->argument_predates_loop;
    if (writes_after_publishing(a, b) || writes_after_publishing(b, a))
        return true;
    /* A producer that goes on using what a consumer has taken. */
    return (a->own == OWN_LOCAL && b->own & OWN_TAKEN) ||
           (b->own == OWN_LOCAL && a->own & OWN_TAKEN);
}

/* In a world, a member stands for that member of every such struct. A missing lock shows only if
 * the side without it has no reason to think the object its own. */
static bool misses_usual_lock(const struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    for (int side = 0; side < 2; side++) {
        const struct access_class *class = conflict->classes[side];
        bool is_local = class->flags & ACCESS_STAND_IN && class->flags & ACCESS_DIRECT &&
                        class->own & OWN_LOCAL;
        if (is_local || (!class->guards &&
                         (class->own & (OWN_LOCAL | OWN_TAKEN) || class->flags & ACCESS_BUILDING)))
            return false;
    }
    return a->member && a->member == b->member && conflict->discipline == NEARLY_ALWAYS_GUARDED &&
           !conflict->called_both_ways &&
           (!a->guards || !b->guards || holds_own_lock(checker, a) != holds_own_lock(checker, b));
}

static bool have_one_path(const struct conflict *conflict)
{
    return conflict->classes[0]->path && conflict->classes[0]->path == conflict->classes[1]->path;
}

/* The side that frees, or NULL. */
static const struct access_class *freeing_side(const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    return a->kind == ACCESS_FREE ? a : b->kind == ACCESS_FREE ? b : NULL;
}

static struct verdict by_nature_of_code(const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    unsigned either = a->flags | b->flags;
    if (either & ACCESS_REMOTE)
        return possible(REASON_REMOTE_CODE);
    if (a->flags & b->flags & ACCESS_LOCKED_STATE)
        return possible(REASON_LOCKED_STATE);
    if (a->setting & b->setting & BESIDE_ASSEMBLY)
        return possible(REASON_ASSEMBLY);
    if (either & ACCESS_LOCK_WORD)
        return possible(REASON_LOCK_WORD);
    return either & ACCESS_SHARED_OWNER ? possible(REASON_LAST_REFERENCE) : LIKELY;
}

/* Code for a list's link serves every list, so its pointers mix them all. */
static bool mixes_common_parts(const struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    enum object_kind kind = object_of(checker->memory, conflict->extents[0]->target)->kind;
    return (kind == OBJECT_WORLD ||
            (kind != OBJECT_GLOBAL && a->flags & b->flags & ACCESS_AMBIGUOUS)) &&
           !have_one_path(conflict) && !(a->container && a->container == b->container) &&
           (is_of_common_part(checker, a->member) || is_of_common_part(checker, b->member));
}

static struct verdict by_pointers(struct checker *checker, const struct conflict *conflict)
{
    unsigned either = conflict->classes[0]->flags | conflict->classes[1]->flags;
    const struct access_class *freeing = freeing_side(conflict);
    if (members_clash(checker, conflict))
        return possible(REASON_TYPES_DIFFER);
    return either & ACCESS_DOUBTFUL || is_stray_cursor(checker, conflict) ||
                   (either & ACCESS_BLURRED && !misses_usual_lock(checker, conflict)) ||
                   mixes_common_parts(checker, conflict) ||
                   (freeing && freeing->flags & ACCESS_AMBIGUOUS)
               ? possible(REASON_VAGUE_POINTER)
               : LIKELY;
}

static struct verdict by_library_use(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1];
    unsigned either = a->flags | b->flags;
    if (!checker->paths->entry_roots.count)
        return LIKELY;
    bool both_call = is_library_caller(checker->threads, a->moment.thread) &&
                     is_library_caller(checker->threads, b->moment.thread);
    bool meant_for_threads = checker->values->pointers->named_entries || conflict->discipline;
    if (both_call && !meant_for_threads && !(a->guards && b->guards))
        return possible(REASON_NO_THREAD_EVIDENCE);
    if (both_call && a->member == b->member && (a->setting | b->setting) & NESTED &&
        (a->setting | b->setting) & GIVEN_ALONE)
        return possible(REASON_TYPES_DIFFER);
    bool from_outside = is_outside_library(checker->threads, a->moment.thread) ||
                        is_outside_library(checker->threads, b->moment.thread);
    if (from_outside && either & ACCESS_BLURRED && !checker->values->pointers->named_entries)
        return possible(REASON_VAGUE_POINTER);
    /* A library's own thread shares what it was started with; other objects come and go. */
    return !meant_for_threads &&
                   (object_of(checker->memory, conflict->extents[0]->target)->kind ==
                        OBJECT_WORLD ||
                    either & ACCESS_STAND_IN) &&
                   !((a->own | b->own) & OWN_ARGUMENT) && !a->path && !b->path
               ? possible(REASON_MANY_OBJECTS)
               : LIKELY;
}

static struct verdict by_number_of_objects(struct checker *checker, const struct conflict *conflict)
{
    const struct access_class *a = conflict->classes[0], *b = conflict->classes[1],
                              *freeing = freeing_side(conflict);
    const struct object *object = object_of(checker->memory, conflict->extents[0]->target);
    if (freeing &&
        judge_teardown(checker, freeing->moment, (freeing == a ? b : a)->moment).level <
            LEVEL_LIKELY &&
        !is_one_place(checker, conflict))
        return possible(REASON_SHUTDOWN);
    if (object->kind == OBJECT_WORLD && object->origin == WORLD_FOREIGN)
        return (object->layout || have_one_path(conflict)) && !freeing
                   ? LIKELY
                   : possible(REASON_VAGUE_POINTER);
    if (object->kind != OBJECT_GLOBAL && a->flags & b->flags & ACCESS_AMBIGUOUS &&
        !conflict->discipline && !have_one_path(conflict))
        return possible(REASON_MANY_OBJECTS);
    if (object->kind == OBJECT_GLOBAL ||
        is_singleton(checker->values, side_target(checker, conflict, 0)->object))
        return LIKELY;
    return have_one_path(conflict) || share_a_maker(checker, conflict) ||
                   (!freeing && conflict->discipline)
               ? LIKELY
               : possible(REASON_MANY_OBJECTS);
}

struct verdict by_evidence(struct checker *checker, const struct conflict *conflict)
{
    static struct verdict (*const rules[])(struct checker *, const struct conflict *) = {
        by_pointers, by_library_use, by_number_of_objects};
    struct verdict verdict = by_nature_of_code(conflict);
    for (size_t i = 0; verdict.level == LEVEL_LIKELY && i < COUNT_OF(rules); i++)
        verdict = rules[i](checker, conflict);
    return verdict;
}
