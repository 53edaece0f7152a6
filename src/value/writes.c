/* Every write to each object, and what follows from knowing them all. */
#include "value/ownership.h"
#include "value/values.h"

enum answer { UNASKED, NO, YES };

static void add_write(struct values *values, struct write write)
{
    object_id object = target_at(values->memory, write.target)->object;
    VEC_EXTEND(values->arena, values->first_write, object + 1);
    write.next = values->first_write.items[object];
    values->first_write.items[object] = VEC_PUSH(values->arena, values->writes, write);
}

static struct id_list targets_of(struct values *values, frame_id frame, value_id address)
{
    return set_items(&values->memory->sets, points_to(values->pointers, frame, address));
}

static void add_unsized_writes(struct values *values, frame_id frame, value_id call, set_id set)
{
    struct id_list targets = set_items(&values->memory->sets, set);
    for (uint32_t i = 0; i < targets.count; i++)
        add_write(values, (struct write){targets.items[i],
                                         target_reach(values->memory, targets.items[i], false),
                                         call, .frame = frame});
}

static void index_arguments_from(struct values *values, frame_id frame, value_id id, uint32_t first)
{
    const struct value *call = value_at(values->program, id);
    for (uint32_t i = first; i < call->number; i++)
        if (value_at(values->program, argument_of(values->program, call, i))->flags & VALUE_POINTER)
            add_unsized_writes(
                values, frame, id,
                points_to(values->pointers, frame, argument_of(values->program, call, i)));
}

static void index_call(struct values *values, frame_id frame, value_id id,
                       const struct model *model)
{
    const struct value *call = value_at(values->program, id);
    call_access_vec *accesses = &values->call_accesses;
    list_call_accesses(values->program, model, call, values->arena, accesses);
    if (model->may_write)
        index_arguments_from(values, frame, id, model->may_write - 1);
    value_id array = model_argument(values->program, call, model->writes_through);
    if (array)
        add_unsized_writes(
            values, frame, id,
            buffers_behind(values, array, points_to(values->pointers, frame, array)));
    if (model->does == EFFECT_CREATE_THREAD || model->does == EFFECT_START_VARARGS)
        VEC_PUSH(values->arena, *accesses,
                 (struct call_access){ACCESS_WRITE, .address = model_argument(values->program, call,
                                                                              model->object)});
    for (uint32_t i = 0; i < accesses->count; i++) {
        struct call_access access = accesses->items[i];
        struct id_list targets = targets_of(values, frame, access.address);
        for (uint32_t j = 0; access.kind == ACCESS_WRITE && j < targets.count; j++)
            add_write(values, (struct write){targets.items[j],
                                             call_access_size(values, access, targets.items[j]), id,
                                             .frame = frame});
    }
}

static void index_frame(struct values *values, frame_id frame)
{
    struct range range = frame_function(values->pointers, frame)->values;
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *value = value_at(values->program, id);
        if (writes_memory(value)) {
            struct id_list targets = targets_of(values, frame, value->a);
            for (uint32_t i = 0; i < targets.count; i++)
                add_write(values, (struct write){targets.items[i], (uint32_t)value->number, id,
                                                 .frame = frame});
        } else if (value->op == OP_CALL && value->flags & VALUE_ASSEMBLY) {
            index_arguments_from(values, frame, id, 0);
        } else if (value->op == OP_CALL) {
            struct callee_list callees = callees_of(values->pointers, frame, id);
            for (uint32_t i = 0; i < callees.count; i++) {
                const struct binding *binding =
                    binding_of(values->library, callees.items[i].function);
                if (binding)
                    index_call(values, frame, id, binding->model);
            }
        }
    }
}

void index_writes(struct values *values)
{
    VEC_EXTEND(values->arena, values->writes, 1);
    for (frame_id frame = 1; frame < values->pointers->frames.count; frame++)
        index_frame(values, frame);
}

const struct write *next_write(const struct values *values, target_id id, uint32_t size,
                               const struct write *after)
{
    const struct target *target = target_at(values->memory, id);
    uint32_t at = after ? after->next
                  : target->object < values->first_write.count
                      ? values->first_write.items[target->object]
                      : 0;
    for (; at; at = values->writes.items[at].next) {
        const struct write *write = &values->writes.items[at];
        if (targets_overlap(target, size, target_at(values->memory, write->target), write->size))
            return write;
    }
    return NULL;
}

bool initial_number(const struct values *values, target_id id, int64_t *number)
{
    const struct target *target = target_at(values->memory, id);
    const struct object *object = object_at(values->memory, target->object);
    if (object->kind != OBJECT_GLOBAL)
        return false;
    const struct global *global = global_at(values->program, object->origin);
    *number = 0;
    for (uint32_t i = global->initials.first; i < range_end(global->initials); i++) {
        const struct initial *initial = &values->program->initials.items[i];
        struct target here = {.object = target->object, .offset = (int32_t)initial->offset};
        if (targets_overlap(target, 1, &here, 1)) {
            *number = initial->number;
            return !initial->global && !initial->function;
        }
    }
    return global->defined && !global->bulk_data;
}

static bool stores_constant(const struct values *values, const struct write *write,
                            const struct target *target, uint32_t size, int64_t *number)
{
    const struct value *store = value_at(values->program, write->value);
    const struct target *written = target_at(values->memory, write->target);
    if (store->op != OP_STORE || write->size != size || written->width || written->stride % size ||
        (written->offset - target->offset) % (int32_t)size)
        return false;
    *number = value_at(values->program, store->b)->number;
    return value_at(values->program, store->b)->op == OP_CONSTANT;
}

/* A local that is only ever given one number has it whenever it may be read. */
static bool find_constant(const struct values *values, target_id id, uint32_t size, int64_t *number)
{
    const struct target *target = target_at(values->memory, id);
    const struct object *object = object_at(values->memory, target->object);
    if (!is_exact(target) || object->exposed || object->worlds ||
        type_locate(values->program, object->layout, target->offset, 1).scalar_size != size)
        return false;
    bool known = initial_number(values, id, number);
    if (!known && object->kind != OBJECT_STACK)
        return false;
    for (const struct write *write = NULL; (write = next_write(values, id, size, write));) {
        int64_t stored;
        if (!stores_constant(values, write, target, size, &stored) || (known && stored != *number))
            return false;
        *number = stored;
        known = true;
    }
    return known;
}

bool constant_at(struct values *values, target_id target, uint32_t size, int64_t *number)
{
    /* The table holds a small number plus BIAS, or NO. */
    enum { BIAS = 1 << 30 };
    uint32_t *known = map_slot(values->arena, &values->constants, pair_key(target, size));
    if (*known == UNASKED) {
        bool found = size && find_constant(values, target, size, number);
        *known = found && *number > -BIAS / 2 && *number < BIAS ? (uint32_t)(*number + BIAS) : NO;
    }
    *number = (int64_t)*known - BIAS;
    return *known != NO;
}

bool constant_value(struct values *values, frame_id id, value_id value_index, int64_t *number)
{
    const struct program *program = values->program;
    const struct value *value = value_at(program, value_index);
    const struct frame *frame = &values->pointers->frames.items[id];
    *number = value->number;
    if (value->op == OP_PARAMETER && frame->parent)
        return constant_value(values, frame->parent,
                              argument_of(program, value_at(program, frame->call), value->c),
                              number);
    if (value->op != OP_LOAD)
        return value->op == OP_CONSTANT;
    target_id target = set_only(&values->memory->sets, points_to(values->pointers, id, value->a));
    return target && constant_at(values, target, (uint32_t)value->number, number);
}

static bool varies(const struct values *values, value_id id, unsigned depth);

/* `submit(&jobs[i])` or `submit(malloc(...))` in a loop, and never one object over and over. */
static bool is_given_elements(const struct values *values, value_id parameter, unsigned depth)
{
    const struct program *program = values->program;
    const id_vec *calls = &values->calls_to[function_of(program, parameter)];
    for (uint32_t i = 0; i < calls->count; i++) {
        value_id given = argument_of(program, value_at(program, calls->items[i]),
                                     value_at(program, parameter)->c);
        const struct value *value = value_at(program, given);
        bool is_new = value->op == OP_CALL &&
                      own_from_origin(values->ownership, given) & OWN_FRESH &&
                      loop_of(values->cfg, given) == loop_of(values->cfg, calls->items[i]);
        if (!is_new && !(value->op == OP_INDEX && varies(values, value->b, depth)))
            return false;
    }
    return calls->count;
}

/* Whether a value changes from one round of a loop to the next without repeating. */
static bool varies(const struct values *values, value_id id, unsigned depth)
{
    const struct value *value = value_at(values->program, id);
    if (!depth--)
        return false;
    switch (value->op) {
    case OP_PHI:
    case OP_SELECT:
    case OP_CALL:
    case OP_UPDATE:
    case OP_LOAD:
        return loop_of(values->cfg, id) && !(value->flags & VALUE_POINTER && value->op != OP_PHI);
    case OP_PARAMETER:
        return !(value->flags & VALUE_POINTER) || is_given_elements(values, id, depth);
    case OP_BINARY:
        if (value->detail == BINARY_DIVIDE)
            return value_at(values->program, value->a)->detail == BINARY_MULTIPLY &&
                   varies(values, value->a, depth);
        if (value->detail > BINARY_MULTIPLY)
            return false;
        return varies(values, value->a, depth) || varies(values, value->b, depth);
    case OP_INDEX:
    case OP_OFFSET:
    case OP_FIELD:
        return varies(values, value->a, depth) || varies(values, value->b, depth);
    default:
        return false;
    }
}

static bool allocates_into_argument(const struct values *values, const struct value *call)
{
    const struct binding *binding =
        binding_of(values->library, direct_callee(values->program, call));
    return binding && binding->model->allocates_into;
}

/* `parts[i] = (struct part){next, size};` fills a local in, and copies that. */
static bool copies_varying_pointer(const struct values *values, value_id id, unsigned depth)
{
    const struct program *program = values->program;
    const struct value *copy = value_at(program, id);
    value_id source =
        copy->op == OP_CALL ? address_root(program, argument_of(program, copy, 1)) : 0;
    for (value_id at = block_at(program, copy->block)->first;
         value_at(program, source)->op == OP_STACK && at < id; at++) {
        const struct value *store = value_at(program, at);
        if (store->op == OP_STORE && address_root(program, store->a) == source &&
            value_at(program, store->b)->flags & VALUE_POINTER && varies(values, store->b, depth))
            return true;
    }
    return false;
}

/* `int numbers[] = {0, 1, 2, 3};` */
static bool is_filled_in_table(const struct values *values, target_id target)
{
    const struct object *object = object_of(values->memory, target);
    int64_t number = 0;
    return object->kind == OBJECT_GLOBAL &&
           (global_at(values->program, object->origin)->bulk_data ||
            (initial_number(values, target, &number) && number) ||
            (is_exact(target_at(values->memory, target)) && !next_write(values, target, 1, NULL)));
}

/* libstdc++ copies `std::ref(results[i])` from the caller's temporary. */
static bool copies_distinct_temporary(struct values *values, const struct write *write)
{
    const struct program *program = values->program;
    const struct value *copy = value_at(program, write->value),
                       *stored = value_at(program, copy->b);
    value_id source = copy->op == OP_CALL ? argument_of(program, copy, 1)
                      : copy->op == OP_STORE && stored->op == OP_LOAD ? stored->a
                                                                      : 0;
    if (!source || write->size != POINTER_SIZE || !place_at(program, copy->place)->in_library)
        return false;
    set_id sources = any_targets(values, source);
    target_id only = set_only(&values->memory->sets, sources);
    return only && object_of(values->memory, only)->kind == OBJECT_STACK &&
           holds_distinct_values(values, sources, true);
}

static bool cell_is_distinct(struct values *values, target_id target, bool pointer)
{
    enum { DEPTH = 6 };
    bool single = is_exact(target_at(values->memory, target)) &&
                  is_singleton(values, target_at(values->memory, target)->object);
    for (const struct write *write = NULL; (write = next_write(values, target, 1, write));) {
        const struct value *store = value_at(values->program, write->value);
        if (pointer && copies_distinct_temporary(values, write))
            return true;
        /* What was set up one by one, or copied as a whole, gives no pattern to go by. */
        bool one_by_one = single || (is_exact(target_at(values->memory, write->target)) &&
                                     !is_exact(target_at(values->memory, target)));
        if (store->op == OP_STORE ? (one_by_one && !pointer) || varies(values, store->b, DEPTH) ||
                                        stores_new_object(values->ownership, write->value)
                                  : !pointer || allocates_into_argument(values, store) ||
                                        copies_varying_pointer(values, write->value, DEPTH))
            return true;
    }
    return !pointer && is_filled_in_table(values, target);
}

bool holds_distinct_values(struct values *values, set_id addresses, bool pointer)
{
    struct id_list targets = set_items(&values->memory->sets, addresses);
    for (uint32_t i = 0; i < targets.count; i++) {
        uint64_t key = pair_key(targets.items[i], pointer);
        if (map_get(&values->distinct_cells, key) == UNASKED) {
            /* Cells may be copied from each other. */
            map_put(values->arena, &values->distinct_cells, key, NO);
            map_put(values->arena, &values->distinct_cells, key,
                    cell_is_distinct(values, targets.items[i], pointer) ? YES : NO);
        }
        if (map_get(&values->distinct_cells, key) == YES)
            return true;
    }
    return false;
}
