/* Folds the accesses of an extent into classes; see accesses.h. */
#include <string.h>

#include "check/accesses.h"
#include "check/buffer_choice.h"
#include "check/guarded_code.h"
#include "check/remote.h"
#include "check/sweeps.h"

/* Past this many classes in an extent, a thread's moments with the same live children are merged.
 */
enum { MOST_EXACT_CLASSES = 40 };
/* Past this many, see `is_subsumed`. */
enum { MOST_GUARDED_CLASSES = 80 };

static bool guards_include(const struct checker *checker, uint32_t more, uint32_t fewer)
{
    struct guard_list all = guards_in(checker, more), some = guards_in(checker, fewer);
    for (uint32_t i = 0, j; i < some.count; i++) {
        for (j = 0; j < all.count && memcmp(&all.items[j], &some.items[i], sizeof *all.items) != 0;)
            j++;
        if (j == all.count)
            return false;
    }
    return true;
}

/* An access that holds all the locks of a class that is otherwise the same can race only where
 * that class does. Leaving it out loses no finding, only a line in the finding's list of sites. */
static bool is_subsumed(struct checker *checker, struct extent *extent, struct access_class key,
                        struct moment moment)
{
    struct access_index *index = checker->accesses;
    uint32_t guards = key.guards;
    if (map_get(&index->class_of, hash_words(&key, sizeof key)))
        return false;
    key.guards = UINT32_MAX;
    uint32_t *family = map_slot(checker->arena, &index->class_of, hash_words(&key, sizeof key));
    for (uint32_t at = *family; at; at = extent->classes.items[at - 1].next_alike) {
        struct access_class *weaker = &extent->classes.items[at - 1].class;
        if (guards_include(checker, guards, weaker->guards)) {
            weaker->moment = moments_merge(checker->threads, weaker->moment, moment);
            return true;
        }
    }
    index->last_alike = *family;
    *family = extent->classes.count + 1;
    return false;
}

static term_id path_of(const struct checker *checker, const struct access *access,
                       bool is_one_object)
{
    term_id path = access->own & OWN_ARGUMENT ? buffer_choice(checker->values, access->address) : 0;
    if (path || (is_one_object && !(access->flags & ACCESS_AMBIGUOUS)))
        return path;
    path = global_path(checker, access->address);
    return path || access->own ? path
                               : swept_container(checker->values, access->value, access->address);
}

/* The visits of one access mostly differ in other things than their locks. */
static uint32_t known_guards(struct checker *checker, uint32_t access, visit_id id,
                             target_id target)
{
    const struct visit *visit = visit_at(checker->threads, id);
    const struct access *subject = access_at(checker, access);
    const uint32_t key[] = {subject->address, node_at(checker->paths, subject->node)->locks,
                            visit->inherited, visit->merged_locks,
                            checker->threads->creation_locks ? visit->entry.thread : 0};
    uint32_t *known =
        map_slot(checker->arena, &checker->accesses->guards_of, hash_words(key, sizeof key));
    if (!*known)
        *known = guards_for(checker, subject, id, target) + 1;
    return *known - 1;
}

/* The visits that come to a node. Many extents ask for the same node. */
static struct range arrivals_at(struct checker *checker, path_node_id node)
{
    struct access_index *index = checker->accesses;
    struct range *range = &index->arrivals_of[node];
    if (range->first)
        return *range;
    const id_vec *visits = &checker->threads->visits_of[node_at(checker->paths, node)->instance];
    range->first = index->arrivals.count;
    for (uint32_t i = 0; i < visits->count; i++) {
        struct moment moment = is_left_out(checker, visits->items[i])
                                   ? (struct moment){0}
                                   : moment_at(checker->threads, visits->items[i], node);
        if (moment.lifetimes)
            VEC_PUSH(checker->arena, index->arrivals, (struct arrival){visits->items[i], moment});
    }
    range->count = index->arrivals.count - range->first;
    return *range;
}

static bool holds_once(const struct checker *checker, uint32_t id)
{
    struct guard_list guards = guards_in(checker, id);
    for (uint32_t i = 0; i < guards.count; i++)
        if (guards.items[i].kind == LOCK_ONCE)
            return true;
    return false;
}

static unsigned nesting_of(const struct checker *checker, const struct access *access,
                           visit_id visit)
{
    const struct value *value = value_at(checker->program, access->address);
    unsigned fields = 0;
    for (; is_address_arithmetic(value); value = value_at(checker->program, value->a))
        fields += value->op == OP_FIELD;
    return fields > 1                                                                ? NESTED
           : value->op == OP_PARAMETER && !visit_at(checker->threads, visit)->caller ? GIVEN_ALONE
                                                                                     : 0;
}

static member_id container_of(const struct checker *checker, const struct access *access)
{
    const struct value *field = value_at(checker->program, access->address);
    return field->op == OP_FIELD && is_of_common_part(checker, access->member)
               ? address_member(checker->program, field->a)
               : 0;
}

static bool walks_array(const struct checker *checker, const struct access *access)
{
    const struct instance *instance =
        instance_at(checker->paths, node_at(checker->paths, access->node)->instance);
    struct id_list targets = set_items(
        &checker->memory->sets, access->own & (OWN_ARGUMENT | OWN_TAKEN)
                                    ? datum_of(&instance->evaluation, access->address).targets
                                    : 0);
    for (uint32_t i = 1; access->own & OWN_UNPROVED && i < targets.count; i++) {
        const struct target *a = target_at(checker->memory, targets.items[0]),
                            *b = target_at(checker->memory, targets.items[i]);
        if (a->object == b->object && is_exact(a) != is_exact(b))
            return true;
    }
    return false;
}

static bool may_publish(const struct checker *checker, const struct value *value, value_id object)
{
    if (value->op != OP_CALL)
        return value->flags & VALUE_ATOMIC && writes_memory(value);
    bool is_given = false;
    for (uint32_t i = 0; i < value->number; i++)
        is_given |= argument_of(checker->program, value, i) == object;
    const id_vec *frames = &checker->values->frames_of[direct_callee(checker->program, value)];
    return lock_balance(checker->paths->idioms, value) < 0 ||
           (is_given && frames->count && checker->paths->summaries[frames->items[0]].touched_locks);
}

static bool is_just_published(const struct checker *checker, const struct access *access)
{
    enum { NEAR_VALUES = 64 };
    if (access->own != OWN_LOCAL || access->kind != ACCESS_WRITE || access->flags & ACCESS_BUILDING)
        return false;
    value_id object = address_root(checker->program, access->address);
    for (value_id id = access->value - 1; value_at(checker->program, object)->op == OP_CALL &&
                                          id > object && id + NEAR_VALUES > access->value;
         id--)
        if (may_publish(checker, value_at(checker->program, id), object))
            return true;
    return false;
}

static uint8_t setting_of(const struct checker *checker, const struct access *access)
{
    bool has_assembly = map_get(&checker->paths->idioms->assembly_users,
                                function_of(checker->program, access->value));
    bool locks = access->own & OWN_SET_UP && node_at(checker->paths, access->node)->locks;
    return (has_assembly ? BESIDE_ASSEMBLY : 0) | (locks ? OWN_LOCK_TAKEN : 0) |
           (walks_array(checker, access) ? WALKS_ARRAY : 0) |
           (is_just_published(checker, access) ? JUST_PUBLISHED : 0);
}

/* `class` has all that does not depend on the visit. */
static void fold(struct checker *checker, struct extent *extent, uint32_t id,
                 struct access_class class, struct arrival arrival)
{
    struct access_index *index = checker->accesses;
    const struct access *access = access_at(checker, id);
    visit_id visit = arrival.visit;
    class.moment = arrival.moment;
    if (checker->paths->entry_roots.count)
        class.setting |= (uint8_t)nesting_of(checker, access, visit);
    class.alone = is_alone(checker->threads, class.moment);
    if (class.alone)
        class = (struct access_class){
            {class.moment.thread, class.moment.lifetimes, 1}, .kind = class.kind, .alone = true};
    else
        class.guards = known_guards(checker, id, visit, extent->target);
    class.flags |=
        is_remote_or_failing(checker, visit) || node_at(checker->paths, access->node)->unlikely ||
                (!class.alone && is_guarded_from(checker, access->value, class.moment.thread))
            ? ACCESS_REMOTE
            : 0;
    if (holds_once(checker, class.guards) &&
        initialiser_yet_to_start(checker->threads, visit, access->node))
        class.flags |= ACCESS_BEFORE_START;
    struct access_class key = class;
    bool crowded = extent->classes.count >= MOST_EXACT_CLASSES &&
                   !map_get(&index->class_of, hash_words(&key, sizeof key));
    if (crowded)
        key.moment = (struct moment){
            class.moment.thread,
            .lifetimes = lifetimes_at(checker->threads, class.moment.lifetimes)->live};
    if (extent->classes.count >= MOST_GUARDED_CLASSES &&
        is_subsumed(checker, extent, key, class.moment))
        return;
    uint32_t *position = map_slot(checker->arena, &index->class_of, hash_words(&key, sizeof key));
    if (!*position)
        *position =
            VEC_PUSH(checker->arena, extent->classes,
                     (struct class_entry){.class = class, .next_alike = index->last_alike}) +
            1;
    index->last_alike = 0;
    struct moment *moment = &extent->classes.items[*position - 1].class.moment;
    if (crowded)
        *moment = moments_merge(checker->threads, *moment, class.moment);
    uint64_t member =
        hash_mix(pair_key(*position, access->value)) ^ visit_at(checker->threads, visit)->anchor;
    if (map_add(checker->arena, &index->members, member))
        VEC_PUSH(checker->arena, extent->classes.items[*position - 1].members,
                 (struct class_member){id, visit});
}

const struct extent *folded_extent(struct checker *checker, uint32_t id)
{
    struct extent *extent = extent_at(checker, id);
    if (extent->folded)
        return extent;
    extent->folded = true;
    map_clear(checker->arena, &checker->accesses->class_of);
    map_clear(checker->arena, &checker->accesses->guards_of);
    map_clear(checker->arena, &checker->accesses->members);
    bool is_one_object =
        is_singleton(checker->values, target_at(checker->memory, extent->target)->object);
    for (uint32_t i = 0; i < extent->accesses.count; i++) {
        const struct access *access = access_at(checker, extent->accesses.items[i]);
        struct access_class class = {.member = access->member,
                                     .container = container_of(checker, access),
                                     .path = path_of(checker, access, is_one_object),
                                     .flags = access->flags,
                                     .own = access->own,
                                     .kind = access->kind,
                                     .shift = access->shift,
                                     .setting = setting_of(checker, access)};
        struct range arrivals = arrivals_at(checker, access->node);
        for (uint32_t j = arrivals.first; j < range_end(arrivals); j++)
            fold(checker, extent, extent->accesses.items[i], class,
                 checker->accesses->arrivals.items[j]);
    }
    return extent;
}
