#include "lockset/semaphore_sets.h"

/* Linux's: the layout of struct sembuf, and the numbers of a flag and of semctl's commands. */
enum { FIELD_SIZE = 2, AMOUNT_OFFSET = 2, FLAGS_OFFSET = 4, SEMBUF_SIZE = 6 };
enum { NO_WAIT = 04000, SET_ONE = 16, SET_ALL = 17 };
enum { DEEPEST_COPY = 4 };

/* The 16 bits that lie `offset` bytes from `address`, just before `use` runs. */
struct field {
    frame_id frame;
    value_id use, address;
    int64_t offset;
};

static bool read_field(struct values *values, struct field field, unsigned depth, int64_t *number);

/* Moves constant offsets into `offset`, and a parameter out to the call that passes it. */
static bool step_outwards(const struct values *values, struct field *field)
{
    const struct program *program = values->program;
    const struct value *value = value_at(program, field->address);
    const struct frame *frame = &values->pointers->frames.items[field->frame];
    if (value->op == OP_FIELD || value->op == OP_OFFSET) {
        field->offset += value->number;
        field->address = value->a;
        return true;
    }
    if (value->op != OP_PARAMETER || !frame->parent)
        return false;
    *field = (struct field){frame->parent, frame->call,
                            argument_of(program, value_at(program, frame->call), value->c),
                            field->offset};
    return true;
}

static bool read_initial(const struct program *program, global_id id, int64_t offset,
                         int64_t *number)
{
    const struct global *global = global_at(program, id);
    *number = 0;
    for (uint32_t i = global->initials.first; i < range_end(global->initials); i++)
        if (program->initials.items[i].offset == offset)
            *number = program->initials.items[i].number;
    return global->defined && !global->bulk_data;
}

/* The field that lies `within` bytes into a value. */
static bool read_value(struct values *values, frame_id frame, value_id id, int64_t within,
                       unsigned depth, int64_t *number)
{
    const struct program *program = values->program;
    const struct value *value = value_at(program, id);
    const struct frame *copy = &values->pointers->frames.items[frame];
    if (value->op == OP_PARAMETER && copy->parent)
        return read_value(values, copy->parent,
                          argument_of(program, value_at(program, copy->call), value->c), within,
                          depth, number);
    if (value->op == OP_LOAD)
        return read_field(values, (struct field){frame, id, value->a, within}, depth, number);
    if (value->op == OP_BINARY && value->detail == BINARY_SUBTRACT && !within &&
        is_zero(value_at(program, value->a)) &&
        read_value(values, frame, value->b, 0, depth, number)) {
        *number = -*number;
        return true;
    }
    *number = (int16_t)(value->number >> 8 * MIN(within, POINTER_SIZE - 1));
    return value->op == OP_CONSTANT;
}

static bool read_write(struct values *values, const struct write *write, target_id target,
                       unsigned depth, int64_t *number)
{
    const struct program *program = values->program;
    const struct value *value = value_at(program, write->value);
    const struct target *written = target_at(values->memory, write->target);
    int64_t within = target_at(values->memory, target)->offset - written->offset;
    if (written->stride)
        within %= written->stride;
    if (value->op == OP_STORE)
        return within >= 0 && read_value(values, write->frame, value->b, within, depth, number);
    const struct binding *binding = binding_of(values->library, direct_callee(program, value));
    if (binding && binding->model->copies_from)
        return read_field(
            values,
            (struct field){write->frame, write->value,
                           model_argument(program, value, binding->model->copies_from), within},
            depth, number);
    *number = 0;
    return clears_memory(program, write->value);
}

/* The last write that every path to `use` passes, in its frame or in the callers that it has. */
static const struct write *nearest_write(struct values *values, target_id target, frame_id frame,
                                         value_id use)
{
    const struct write *nearest = NULL;
    for (const struct write *write = NULL; (write = next_write(values, target, 1, write));)
        if (write->frame == frame && write->value < use &&
            value_dominates(values->cfg, write->value, use) &&
            (!nearest || write->value > nearest->value))
            nearest = write;
    const struct frame *copy = &values->pointers->frames.items[frame];
    return nearest || !copy->parent ? nearest
                                    : nearest_write(values, target, copy->parent, copy->call);
}

static bool read_field(struct values *values, struct field field, unsigned depth, int64_t *number)
{
    const struct program *program = values->program;
    struct field outer = field;
    while (step_outwards(values, &outer))
        continue;
    const struct value *root = value_at(program, outer.address);
    if (root->op == OP_GLOBAL && global_at(program, root->c)->constant)
        return read_initial(program, root->c, outer.offset, number);
    target_id target =
        set_only(&values->memory->sets, points_to(values->pointers, outer.frame, outer.address));
    target = target && depth-- ? target_offset(values->memory, target, outer.offset, 0) : 0;
    if (!target || !is_exact(target_at(values->memory, target)))
        return false;
    const struct write *write = nearest_write(values, target, field.frame, field.use);
    if (write)
        return read_write(values, write, target, depth, number);
    /* Set up somewhere else, and then all such places must agree. */
    bool known = false;
    for (int64_t stored; (write = next_write(values, target, 1, write)); *number = stored) {
        if (!read_write(values, write, target, depth, &stored) || (known && stored != *number))
            return false;
        known = true;
    }
    return known || initial_number(values, target, number);
}

/* With a negative `number`, any semaphore of the set. */
static set_id semaphore_at(struct values *values, frame_id frame, const struct value *call,
                           int64_t number)
{
    struct value step = {.op = number < 0 ? OP_INDEX : OP_OFFSET, .number = llabs(number)};
    return set_apply(values->memory,
                     points_to(values->pointers, frame, argument_of(values->program, call, 0)),
                     &step, true);
}

static uint32_t decode(struct values *values, frame_id frame, value_id id,
                       struct set_operation *operations)
{
    const struct value *call = value_at(values->program, id);
    int64_t count, number, amount, flags;
    if (!constant_value(values, frame, argument_of(values->program, call, 2), &count) ||
        count < 1 || count > MOST_SET_OPERATIONS)
        return 0;
    for (int64_t i = 0; i < count; i++) {
        struct field field = {frame, id, argument_of(values->program, call, 1), i * SEMBUF_SIZE};
        if (!read_field(values, field, DEEPEST_COPY, &number))
            number = -1;
        field.offset += AMOUNT_OFFSET;
        if (!read_field(values, field, DEEPEST_COPY, &amount))
            return 0;
        field.offset += FLAGS_OFFSET - AMOUNT_OFFSET;
        operations[i] = (struct set_operation){
            semaphore_at(values, frame, call, number), (int)amount,
            .may_fail = read_field(values, field, DEEPEST_COPY, &flags) && flags & NO_WAIT};
    }
    return (uint32_t)count;
}

static uint32_t decode_site(struct values *values, struct effect_site site,
                            struct set_operation *operations)
{
    return site.model->ipc == IPC_SEMAPHORE_SET && site.model->does == EFFECT_SEMAPHORE_WAIT
               ? decode(values, site.frame, site.call, operations)
               : 0;
}

bool is_taken_whole(struct locksets *locksets, set_id targets, int count)
{
    struct values *values = locksets->values;
    struct set_operation operations[MOST_SET_OPERATIONS];
    for (uint32_t i = 0; i < values->effect_sites.count; i++)
        for (uint32_t j = decode_site(values, values->effect_sites.items[i], operations); j-- > 0;)
            if (operations[j].targets == targets && operations[j].amount == -count)
                return true;
    return false;
}

/* The semaphores that some call waits to be zero and raises in the same step. */
static set_id find_inverted(struct values *values)
{
    set_id inverted = 0;
    for (uint32_t i = 0; i < values->effect_sites.count; i++) {
        struct set_operation operations[MOST_SET_OPERATIONS];
        for (uint32_t j = decode_site(values, values->effect_sites.items[i], operations); j-- > 1;)
            if (operations[j].amount > 0 && !operations[j - 1].amount &&
                operations[j].targets == operations[j - 1].targets)
                inverted = set_union(&values->memory->sets, inverted, operations[j].targets);
    }
    return inverted;
}

uint32_t set_operations(struct locksets *locksets, frame_id frame, value_id call,
                        struct set_operation operations[MOST_SET_OPERATIONS])
{
    struct values *values = locksets->values;
    if (!locksets->inverted)
        locksets->inverted = find_inverted(values) + 1;
    uint32_t count = decode(values, frame, call, operations);
    for (uint32_t i = 0; i < count; i++) {
        operations[i].inverted =
            sets_may_alias(values->memory, operations[i].targets, locksets->inverted - 1);
        operations[i].amount *= operations[i].inverted ? -1 : 1;
    }
    return count;
}

/* SETALL's array is passed as it is, or in a union that is read back as one word. */
static struct field array_of(struct values *values, struct effect_site site, value_id argument)
{
    const struct value *value = value_at(values->program, argument);
    target_id holder =
        value->op == OP_LOAD
            ? set_only(&values->memory->sets, points_to(values->pointers, site.frame, value->a))
            : 0;
    const struct write *write = holder ? nearest_write(values, holder, site.frame, argument) : NULL;
    if (write && write->frame == site.frame &&
        value_at(values->program, write->value)->op == OP_STORE)
        argument = value_at(values->program, write->value)->b;
    return (struct field){site.frame, site.call, .address = argument};
}

bool sets_count(struct values *values, struct effect_site site, set_id targets, int64_t *count)
{
    const struct program *program = values->program;
    const struct value *call = value_at(program, site.call);
    value_id argument = argument_of(program, call, 3);
    int64_t command, number;
    if (!constant_value(values, site.frame, argument_of(program, call, 2), &command) ||
        (command != SET_ONE && command != SET_ALL))
        return false;
    if (command == SET_ALL ||
        !constant_value(values, site.frame, argument_of(program, call, 1), &number))
        number = -1;
    if (!sets_may_alias(values->memory, targets, semaphore_at(values, site.frame, call, number)))
        return false;
    struct field element = array_of(values, site, argument);
    element.offset = (int64_t)FIELD_SIZE *
                     target_at(values->memory, set_only(&values->memory->sets, targets))->offset;
    if (command == SET_ALL ? !read_field(values, element, DEEPEST_COPY, count)
                           : !read_value(values, site.frame, argument, 0, DEEPEST_COPY, count))
        *count = -1;
    return true;
}
