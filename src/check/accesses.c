#include "check/accesses.h"

#include "check/accesses_private.h"
#include "check/remote.h"

/* A pointer with more objects than this is taken to say little about which one it is. */
enum { FEW_OBJECTS = 8 };

static bool is_ignored(const struct checker *checker, const struct access *access,
                       const struct object *object)
{
    const struct program *program = checker->program;
    for (uint32_t i = 0; i < program->annotations.count; i++) {
        struct annotation annotation = program->annotations.items[i];
        bool covers = annotation.member ? annotation.member == access->member
                      : annotation.global
                          ? object->kind == OBJECT_GLOBAL && object->origin == annotation.global
                          : annotation.function == function_of(program, access->value);
        if (covers && same_string(string_at(program, annotation.text), IGNORE_ANNOTATION))
            return true;
    }
    return false;
}

static thread_id either_thread(thread_id a, thread_id b)
{
    return !a || !b || a == b ? a | b : SEVERAL_THREADS;
}

bool is_left_out(const struct checker *checker, visit_id visit)
{
    const struct visit *run = visit_at(checker->threads, visit);
    enum thread_kind kind = thread_at(checker->threads, run->entry.thread)->kind;
    frame_id frame = instance_at(checker->paths, run->instance)->evaluation.frame;
    bool may_lock = run->inherited || checker->paths->summaries[frame].touched_locks;
    return ((kind >= THREAD_HANDLER && !(kind == THREAD_CALLBACK && may_lock)) ||
            is_remote_or_failing(checker, visit)) &&
           checker->options.level >= LEVEL_LIKELY && !checker->options.show_safe;
}

static void find_sole_threads(struct checker *checker)
{
    thread_id *sole = checker->accesses->sole_thread_of =
        ARENA_ARRAY(checker->arena, thread_id, checker->paths->instances.count);
    for (visit_id id = 1; id < checker->threads->visits.count; id++) {
        const struct visit *visit = visit_at(checker->threads, id);
        if (!is_left_out(checker, id))
            sole[visit->instance] = either_thread(sole[visit->instance], visit->entry.thread);
    }
}

static void add_to_extent(struct checker *checker, target_id target, uint32_t size, uint32_t access)
{
    struct access_index *index = checker->accesses;
    uint32_t *id = map_slot(checker->arena, &index->extent_of, pair_key(target, size));
    if (!*id) {
        object_id object = target_at(checker->memory, target)->object;
        *id = VEC_PUSH(checker->arena, index->extents,
                       (struct extent){.target = target, .size = size});
        VEC_EXTEND(checker->arena, index->extents_of, object + 1);
        VEC_PUSH(checker->arena, index->extents_of.items[object], *id);
    }
    struct extent *extent = extent_at(checker, *id);
    if (!extent->accesses.count || extent->accesses.items[extent->accesses.count - 1] != access)
        VEC_PUSH(checker->arena, extent->accesses, access);
    extent->sole_thread = either_thread(
        extent->sole_thread,
        index->sole_thread_of[node_at(checker->paths, access_at(checker, access)->node)->instance]);
    extent->written |= access_at(checker, access)->kind != ACCESS_READ;
    extent->freed |= access_at(checker, access)->kind == ACCESS_FREE;
}

/* In a world each member is its own place, so an access to a whole struct touches the members
 * of the structs inside it. */
void add_to_world(struct checker *checker, enum world world, member_id id, uint32_t size,
                  uint32_t access)
{
    const struct member *member = member_at(checker->program, id);
    add_to_extent(checker, world_target(checker->memory, world, id),
                  MIN(size, MAX(member->size, 1)), access);
    struct range inner = type_at(checker->program, member->type)->members;
    for (member_id at = inner.first; at < range_end(inner); at++)
        add_to_world(checker, world, at, UNBOUNDED, access);
}

static uint16_t spread_flags(const struct checker *checker, struct id_list targets)
{
    object_id last = 0;
    uint32_t objects = 0;
    for (uint32_t i = 0; i < targets.count; i++) {
        const struct target *target = target_at(checker->memory, targets.items[i]);
        const struct object *object = object_at(checker->memory, target->object);
        objects += object->kind == OBJECT_WORLD && object->origin == WORLD_MERGED
                       ? FEW_OBJECTS + 1
                       : target->object != last;
        last = target->object;
    }
    return (objects > 1 ? ACCESS_AMBIGUOUS : 0) | (objects > FEW_OBJECTS ? ACCESS_BLURRED : 0);
}

/* Unlike other streams, std::cout and its kin may be used by several threads. */
static bool is_standard_stream(const struct program *program, global_id id)
{
    const struct global *global = global_at(program, id);
    const char *name = string_at(program, global->name);
    return !global->defined && (starts_with(name, "_ZSt4c") || starts_with(name, "_ZSt5wc"));
}

static bool can_be_accessed(const struct checker *checker, const struct object *object,
                            enum access_kind kind)
{
    if (object->kind == OBJECT_GLOBAL && (global_at(checker->program, object->origin)->constant ||
                                          is_standard_stream(checker->program, object->origin)))
        return false;
    bool is_variable = object->kind == OBJECT_GLOBAL || object->kind == OBJECT_STACK;
    return object->shared && is_data(object) && object->kind != OBJECT_SCRATCH &&
           !(is_variable && kind == ACCESS_FREE);
}

uint32_t add_record(struct checker *checker, struct access access, uint16_t flags)
{
    access.flags |= flags;
    checker->accesses->source_count +=
        map_add(checker->arena, &checker->accesses->sources, access.value);
    return VEC_PUSH(checker->arena, checker->accesses->accesses, access);
}

/* A task's arguments lie beside the pointer to its result, and pointers to the two get mixed. */
static set_id without_task_results(struct checker *checker, set_id set)
{
    struct id_list targets = set_items(&checker->memory->sets, set);
    set_id rest = set;
    for (uint32_t i = 0; targets.count > 1 && i < targets.count; i++) {
        const struct object *object = object_of(checker->memory, targets.items[i]);
        if (object->kind == OBJECT_HEAP && is_future_bookkeeping(checker->program, object->origin))
            rest = set_without(&checker->memory->sets, rest, targets.items[i]);
    }
    return rest ? rest : set;
}

/* A std::string that is moved seems to give away the short buffer inside itself. */
static bool is_stolen_buffer(const struct program *program, const struct access *access)
{
    return access->flags & ACCESS_AMBIGUOUS &&
           (is_in_header(program, access->value, "/bits/basic_string.h") ||
            is_in_header(program, access->value, "/bits/char_traits.h"));
}

/* A blurred access can be likely only by its member, so it is compared once, in the MERGED world.
 * Its entries under each of its objects serve the lower level alone. */
void add_access(struct checker *checker, struct access access, set_id set, struct call_access sized)
{
    struct id_list targets = set_items(&checker->memory->sets, without_task_results(checker, set));
    access.flags |= spread_flags(checker, targets);
    bool blurred = access.flags & ACCESS_BLURRED, thorough = checker->options.level < LEVEL_LIKELY;
    uint32_t id = 0, by_member = 0;
    for (uint32_t i = 0; i < targets.count; i++) {
        const struct target *target = target_at(checker->memory, targets.items[i]);
        struct object object = *object_at(checker->memory, target->object);
        if (!can_be_accessed(checker, &object, access.kind) ||
            is_ignored(checker, &access, &object))
            continue;
        uint32_t size = access.flags & ACCESS_BY_LIBRARY
                            ? call_access_size(checker->values, sized, targets.items[i])
                            : (uint32_t)value_at(checker->program, access.value)->number;
        if (size && blurred && access.member) {
            if (!by_member)
                add_to_world(checker, WORLD_MERGED, access.member, size,
                             by_member = add_record(checker, access, 0));
            map_add(checker->arena, &checker->accesses->blurred_objects, target->object);
        }
        if (!size || (blurred && !thorough))
            continue;
        if (object.kind == OBJECT_STACK && is_stolen_buffer(checker->program, &access)) {
            add_to_extent(checker, target_plain(checker->memory, targets.items[i]), size,
                          add_record(checker, access, ACCESS_DOUBTFUL));
            continue;
        }
        id = id ? id : add_record(checker, access, blurred ? ACCESS_DOUBTFUL : 0);
        member_id member = object.kind == OBJECT_WORLD
                               ? member_containing(checker->program, object.layout, target->offset)
                               : 0;
        if (member)
            add_to_world(checker, object.origin, member, size, id);
        else
            add_to_extent(checker, target_plain(checker->memory, targets.items[i]), size, id);
    }
}

/* A library's callers may also point at its exported variables. */
static unsigned worlds_of(const struct checker *checker, object_id id)
{
    const struct object *object = object_at(checker->memory, id);
    bool exported =
        object->kind == OBJECT_GLOBAL && global_at(checker->program, object->origin)->exported;
    unsigned blurred = map_get(&checker->accesses->blurred_objects, id) &&
                       !(object->kind == OBJECT_WORLD && object->origin == WORLD_MERGED);
    return object->worlds | blurred << WORLD_MERGED |
           (unsigned)(exported && checker->accesses->has_foreign_members) << WORLD_FOREIGN;
}

static void add_stand_ins(struct checker *checker)
{
    struct map added = {0};
    for (uint32_t id = 1, count = checker->accesses->extents.count; id < count; id++) {
        unsigned worlds =
            worlds_of(checker, target_at(checker->memory, extent_at(checker, id)->target)->object);
        for (uint32_t i = 0, listed = extent_at(checker, id)->accesses.count; worlds && i < listed;
             i++) {
            uint32_t index = extent_at(checker, id)->accesses.items[i];
            struct access access = *access_at(checker, index);
            for (enum world world = 0;
                 world < WORLD_COUNT && access.member && !(access.flags & ACCESS_STAND_IN); world++)
                if (worlds >> world & 1 &&
                    !(world == WORLD_MERGED && access.flags & ACCESS_BLURRED) &&
                    map_add(checker->arena, &added, pair_key(world, index)))
                    add_to_world(checker, world, access.member, extent_at(checker, id)->size,
                                 add_record(checker, access, ACCESS_STAND_IN));
        }
    }
}

/* Unknown code that returns an object which exists already. The C library's own, such as
 * `__errno_location`, return a thread's. */
bool is_accessor_call(const struct checker *checker, value_id id)
{
    const struct value *call = value_at(checker->program, id);
    function_id callee = direct_callee(checker->program, call);
    return callee && !has_body(checker->values->library, callee) &&
           !binding_of(checker->values->library, callee) &&
           !returns_new_object(checker->program, callee, call) &&
           !starts_with(string_at(checker->program, function_at(checker->program, callee)->name),
                        "_");
}

term_id global_path(const struct checker *checker, value_id address)
{
    struct terms *terms = checker->values->terms;
    value_id pointer = address_root(checker->program, address);
    const id_vec *calls =
        &checker->values
             ->calls_to[direct_callee(checker->program, value_at(checker->program, pointer))];
    if (is_accessor_call(checker, pointer) && calls->count)
        return term_of(terms, calls->items[0]);
    term_id root = term_base(terms, term_of(terms, pointer));
    return is_closed(terms, root) ? root : 0;
}

static bool is_returned(const struct program *program, value_id pointer)
{
    struct range blocks = function_at(program, function_of(program, pointer))->blocks;
    value_id result = terminator_of(program, range_end(blocks) - 1)->a;
    const struct value *merged = value_at(program, result);
    for (uint32_t i = 0; merged->op == OP_PHI && i < merged->number; i++)
        if (phi_value(program, merged, i) == pointer)
            return true;
    return result == pointer;
}

static uint16_t origin_flags(const struct checker *checker, value_id address)
{
    value_id root = address_root(checker->program, address);
    enum op op = value_at(checker->program, root)->op;
    if (op == OP_GLOBAL || op == OP_STACK || !address)
        return ACCESS_DIRECT;
    if (op == OP_CALL || op == OP_PHI)
        return is_returned(checker->program, root) ? ACCESS_BUILDING : 0;
    return global_path(checker, address) ? ACCESS_FROM_GLOBAL : 0;
}

struct access describe_access(struct checker *checker, path_node_id node, value_id value,
                              value_id address, enum access_kind kind)
{
    const struct instance *instance =
        instance_at(checker->paths, node_at(checker->paths, node)->instance);
    struct datum datum = datum_at(checker->values, &instance->evaluation, value, address);
    const struct term *term =
        term_at(checker->values->terms, term_of(checker->values->terms, address));
    while (term->kind >= TERM_LOAD && term->kind != TERM_INDEX)
        term = term_at(checker->values->terms, term->a);
    bool indexed =
        term->kind == TERM_INDEX ||
        (term->kind == TERM_PARAMETER &&
         datum_of(&instance->evaluation, address_root(checker->program, address)).certainty !=
             NOT_ZERO);
    return (struct access){value,
                           address,
                           node,
                           address_member(checker->program, address),
                           .flags = origin_flags(checker, address) |
                                    (indexed ? ACCESS_VARIABLE_INDEX : 0),
                           .own = datum.own,
                           .kind = kind,
                           .shift = datum.shift};
}

/* What libstdc++ does to its own state, in ways that are safe but are not modelled. The sole owner
 * of a shared_ptr clears its counts, and a call through a pointer to member may read a table. */
static bool is_library_bookkeeping(const struct program *program, value_id id)
{
    const struct value *value = value_at(program, id);
    if (!place_at(program, value->place)->in_library)
        return false;
    if (value->op == OP_STORE && !(value->flags & VALUE_POINTER) && value->number <= POINTER_SIZE &&
        is_zero(value_at(program, value->b)) && is_in_header(program, id, "/shared_ptr_base.h"))
        return true;
    return is_future_bookkeeping(program, id) || is_in_header(program, id, "/barrier") ||
           (value->op == OP_LOAD && value->flags & VALUE_POINTER &&
            is_in_header(program, id, "/bits/invoke.h"));
}

static void add_node(struct checker *checker, path_node_id id)
{
    const struct path_node *node = node_at(checker->paths, id);
    const struct evaluation *evaluation = &instance_at(checker->paths, node->instance)->evaluation;
    for (value_id at = node->first; at && at <= node->last; at++) {
        const struct value *value = value_at(checker->program, at);
        if (value->op < OP_LOAD || is_library_bookkeeping(checker->program, at))
            continue;
        if (value->op == OP_CALL)
            add_call(checker, id, at, evaluation);
        if ((value->op != OP_LOAD && !writes_memory(value)) ||
            !any_shared(checker->values, datum_of(evaluation, value->a).targets))
            continue;
        struct access access = describe_access(checker, id, at, value->a,
                                               value->op == OP_LOAD ? ACCESS_READ : ACCESS_WRITE);
        access.flags |= (value->flags & VALUE_ATOMIC ? ACCESS_ATOMIC : 0) |
                        (value->flags & VALUE_VOLATILE ? ACCESS_VOLATILE : 0);
        if (value->flags & VALUE_VOLATILE && !(value->flags & VALUE_ATOMIC) &&
            (value->op == OP_LOAD || checker->paths->idioms->roles[at] == ROLE_RELEASE) &&
            sets_may_alias(checker->memory, datum_of(evaluation, value->a).targets,
                           checker->paths->idioms->lock_words))
            access.flags |= ACCESS_LOCK_WORD;
        add_access(checker, access, datum_of(evaluation, value->a).targets,
                   (struct call_access){0});
    }
}

struct access_index *index_accesses(struct checker *checker)
{
    struct access_index *index = checker->accesses = ARENA_NEW(checker->arena, struct access_index);
    VEC_EXTEND(checker->arena, index->accesses, 1);
    VEC_EXTEND(checker->arena, index->extents, 1);
    VEC_EXTEND(checker->arena, index->arrivals, 1);
    index->arrivals_of = ARENA_ARRAY(checker->arena, struct range, checker->paths->nodes.count);
    find_sole_threads(checker);
    for (object_id id = 1; id < checker->memory->objects.count; id++) {
        const struct object *object = object_at(checker->memory, id);
        index->has_foreign_members |=
            object->kind == OBJECT_WORLD && object->origin == WORLD_FOREIGN && object->layout;
    }
    for (path_node_id id = 1; id < checker->paths->nodes.count; id++)
        if (index->sole_thread_of[node_at(checker->paths, id)->instance])
            add_node(checker, id);
    add_stand_ins(checker);
    for (member_id id = 1; id < checker->program->members.count; id++)
        ++*map_slot(checker->arena, &index->embeddings, member_at(checker->program, id)->type + 1);
    return index;
}

bool is_of_common_part(const struct checker *checker, member_id member)
{
    return member && map_get(&checker->accesses->embeddings,
                             member_at(checker->program, member)->owner + 1) > 1;
}

void overlapping_extents(struct checker *checker, target_id id, uint32_t size, id_vec *found)
{
    const struct target *target = target_at(checker->memory, id);
    if (target->object >= checker->accesses->extents_of.count)
        return;
    const id_vec *extents = &checker->accesses->extents_of.items[target->object];
    for (uint32_t i = 0; i < extents->count; i++) {
        const struct extent *extent = extent_at(checker, extents->items[i]);
        if (targets_overlap(target, size, target_at(checker->memory, extent->target), extent->size))
            VEC_PUSH(checker->arena, *found, extents->items[i]);
    }
}
