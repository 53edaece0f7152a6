#include "path/local_flags.h"

enum { FARTHEST_TEST = 8 };

static struct id_list targets_at(const struct paths *paths, frame_id frame, value_id value)
{
    struct values *values = paths->values;
    return set_items(&values->memory->sets,
                     set_plain(values->memory, points_to(values->pointers, frame, value)));
}

static void propose(struct paths *paths, frame_id frame, const struct value *load, id_vec *proposed)
{
    const struct memory *memory = paths->values->memory;
    struct id_list targets = targets_at(paths, frame, load->a);
    for (uint32_t i = 0; i < targets.count && !(load->flags & VALUE_VOLATILE); i++) {
        const struct object *object = object_of(memory, targets.items[i]);
        if (object->kind != OBJECT_STACK || object->shared || object->exposed || object->worlds ||
            !is_exact(target_at(memory, targets.items[i])) ||
            paths->summaries[object->frame].traits & FRAME_RECURSIVE)
            continue;
        ids_add(paths->arena, proposed, targets.items[i]);
        map_put(paths->arena, &paths->flag_sizes, targets.items[i], (uint32_t)load->number);
    }
}

static void propose_tests_above(struct paths *paths, frame_id frame, block_id locking,
                                id_vec *proposed)
{
    const struct cfg *cfg = paths->values->cfg;
    block_id block = cfg->blocks[locking].dominator;
    for (unsigned i = 0; block && i < FARTHEST_TEST; i++, block = cfg->blocks[block].dominator) {
        const struct value *branch = terminator_of(paths->program, block);
        value_id load = branch->op == OP_BRANCH ? tested_load(paths->program, branch->a) : 0;
        if (load &&
            (edge_dominates(cfg, block, 0, locking) || edge_dominates(cfg, block, 1, locking)))
            propose(paths, frame, value_at(paths->program, load), proposed);
    }
}

/* A cleanup function loads its variable, and leaves the test to a wrapper. */
static void propose_arguments(struct paths *paths, frame_id frame, const struct value *call,
                              id_vec *proposed)
{
    const struct program *program = paths->program;
    for (uint32_t i = 0;
         has_body(paths->values->library, direct_callee(program, call)) && i < call->number; i++) {
        const struct value *load = value_at(program, argument_of(program, call, i));
        if (load->op == OP_LOAD && value_at(program, load->a)->op == OP_PARAMETER)
            propose(paths, frame, load, proposed);
    }
}

static void note_stored_addresses(struct paths *paths, frame_id frame, bool *stored)
{
    struct values *values = paths->values;
    struct range range = frame_function(values->pointers, frame)->values;
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *value = value_at(paths->program, id);
        if (!writes_memory(value) || !(value->flags & VALUE_CARRIER))
            continue;
        struct id_list targets =
            set_items(&values->memory->sets, points_to(values->pointers, frame, value->b));
        for (uint32_t i = 0; i < targets.count; i++)
            stored[target_at(values->memory, targets.items[i])->object] = true;
    }
}

static void note_accesses(struct paths *paths, frame_id frame)
{
    struct range range = frame_function(paths->values->pointers, frame)->values;
    for (value_id id = range.first; id < range_end(range); id++) {
        const struct value *value = value_at(paths->program, id);
        if (value->op != OP_LOAD && value->op != OP_STORE)
            continue;
        enum op root = value_at(paths->program, address_root(paths->program, value->a))->op;
        if (root != OP_STACK && root != OP_PARAMETER)
            continue;
        struct id_list targets = targets_at(paths, frame, value->a);
        for (uint32_t i = 0; i < targets.count; i++)
            if (map_get(&paths->flag_sizes, targets.items[i]))
                map_add(paths->arena, &paths->flag_accesses, id);
    }
}

void find_local_flags(struct paths *paths)
{
    const struct pointers *pointers = paths->values->pointers;
    id_vec proposed = {0}, locking_frames = {0};
    for (frame_id frame = 1; frame < pointers->frames.count; frame++) {
        if (!paths->summaries[frame].touched_locks ||
            paths->summaries[frame].traits & FRAME_TANGLED)
            continue;
        VEC_PUSH(paths->arena, locking_frames, frame);
        struct range range = frame_function(pointers, frame)->values;
        for (value_id id = range.first; id < range_end(range); id++)
            if (lock_balance(paths->idioms, value_at(paths->program, id))) {
                propose_tests_above(paths, frame, value_at(paths->program, id)->block, &proposed);
                propose_arguments(paths, frame, value_at(paths->program, id), &proposed);
            }
    }
    if (!proposed.count)
        return;
    bool *stored = ARENA_ARRAY(paths->arena, bool, pointers->memory.objects.count);
    for (frame_id frame = 1; frame < pointers->frames.count; frame++)
        note_stored_addresses(paths, frame, stored);
    for (uint32_t i = 0; i < proposed.count; i++)
        if (stored[target_at(&pointers->memory, proposed.items[i])->object])
            map_put(paths->arena, &paths->flag_sizes, proposed.items[i], 0);
        else
            VEC_PUSH(paths->arena, paths->flags, proposed.items[i]);
    for (uint32_t i = 0; i < locking_frames.count; i++)
        note_accesses(paths, locking_frames.items[i]);
}

/* The flag that a load or store covers exactly, or 0. */
static target_id accessed_flag(const struct reasoner *reasoner, value_id id)
{
    struct paths *paths = reasoner->paths;
    if (!map_get(&paths->flag_accesses, id))
        return 0;
    struct memory *memory = paths->values->memory;
    const struct value *access = value_at(paths->program, id);
    target_id only = set_only(
        &memory->sets, set_plain(memory, datum_of(&reasoner->evaluation, access->a).targets));
    return map_get(&paths->flag_sizes, only) == access->number ? only : 0;
}

/* A size of 0 stands for any part of the object. */
static bool reaches(const struct reasoner *reasoner, value_id pointer, uint32_t size, target_id id)
{
    const struct memory *memory = reasoner->paths->values->memory;
    const struct target *flag = target_at(memory, id);
    struct id_list targets =
        set_items(&memory->sets, datum_of(&reasoner->evaluation, pointer).targets);
    for (uint32_t i = 0; i < targets.count; i++) {
        const struct target *target = target_at(memory, targets.items[i]);
        if (target->object == flag->object &&
            (!size ||
             targets_overlap(target, size, flag, map_get(&reasoner->paths->flag_sizes, id))))
            return true;
    }
    return false;
}

/* Code that keeps no facts is left out if it never writes the flag. */
static bool call_uses(const struct reasoner *reasoner, value_id id, target_id flag)
{
    struct paths *paths = reasoner->paths;
    const struct value *call = value_at(paths->program, id);
    bool is_given = false;
    for (uint32_t i = 0; i < call->number; i++)
        is_given |= reaches(reasoner, argument_of(paths->program, call, i), 0, flag);
    if (!is_given)
        return false;
    struct callee_list callees =
        callees_of(paths->values->pointers, reasoner->evaluation.frame, id);
    for (uint32_t i = 0; i < callees.count; i++)
        if (callees.items[i].frame &&
            paths->summaries[callees.items[i].frame].traits & FRAME_SPLITS)
            return true;
    for (const struct write *write = NULL;
         (write = next_write(paths->values, flag, map_get(&paths->flag_sizes, flag), write));)
        if (write->value == id || !(paths->summaries[write->frame].traits & FRAME_SPLITS))
            return true;
    return false;
}

/* `struct context c = {0};` */
static facts_id with_cleared_flags(const struct reasoner *reasoner, facts_id facts,
                                   value_id call_id)
{
    struct paths *paths = reasoner->paths;
    struct memory *memory = paths->values->memory;
    if (!clears_memory(paths->program, call_id))
        return facts;
    const struct value *call = value_at(paths->program, call_id);
    const struct value *size = value_at(paths->program, argument_of(paths->program, call, 2));
    target_id start =
        set_only(&memory->sets,
                 datum_of(&reasoner->evaluation, argument_of(paths->program, call, 0)).targets);
    struct target cleared = *target_at(memory, start);
    for (uint32_t i = 0;
         start && size->op == OP_CONSTANT && is_exact(&cleared) && i < paths->flags.count; i++) {
        target_id id = paths->flags.items[i];
        const struct target *flag = target_at(memory, id);
        if (flag->object == cleared.object && flag->offset >= cleared.offset &&
            (int64_t)flag->offset - cleared.offset + map_get(&paths->flag_sizes, id) <=
                size->number)
            facts = facts_put(paths, facts, ABOUT_FLAG(id), EXACTLY(0));
    }
    return facts;
}

static facts_id past_call(const struct reasoner *reasoner, facts_id facts, value_id call,
                          facts_id *borrowed)
{
    uint32_t count;
    const struct fact *known = facts_in(reasoner->paths, facts, &count);
    for (uint32_t i = 0; i < count; i++)
        if (known[i].subject.flag && call_uses(reasoner, call, known[i].subject.flag)) {
            *borrowed = facts_put(reasoner->paths, *borrowed, known[i].subject, known[i].interval);
            facts = facts_put(reasoner->paths, facts, known[i].subject, ANY_INTERVAL);
        }
    return with_cleared_flags(reasoner, facts, call);
}

static facts_id past_write(const struct reasoner *reasoner, facts_id facts, value_id id)
{
    struct paths *paths = reasoner->paths;
    const struct value *write = value_at(paths->program, id);
    uint32_t count;
    const struct fact *known = facts_in(paths, facts, &count);
    for (uint32_t i = 0; i < count; i++)
        if (known[i].subject.flag &&
            reaches(reasoner, write->a, (uint32_t)write->number, known[i].subject.flag))
            facts = facts_put(paths, facts, known[i].subject, ANY_INTERVAL);
    target_id flag = accessed_flag(reasoner, id);
    return flag ? facts_put(paths, facts, ABOUT_FLAG(flag),
                            settled_interval(reasoner, facts, write->b))
                : facts;
}

facts_id facts_past_flags(const struct reasoner *reasoner, facts_id facts, value_id id,
                          facts_id *borrowed)
{
    struct paths *paths = reasoner->paths;
    const struct value *value = value_at(paths->program, id);
    *borrowed = 0;
    if (!reasoner->enabled || !paths->flags.count)
        return facts;
    if (value->op == OP_CALL)
        return past_call(reasoner, facts, id, borrowed);
    if (writes_memory(value))
        return past_write(reasoner, facts, id);
    target_id flag = value->op == OP_LOAD ? accessed_flag(reasoner, id) : 0;
    return flag ? facts_with(reasoner, facts, id, fact_about(paths, facts, ABOUT_FLAG(flag)))
                : facts;
}

facts_id with_tested_flag(const struct reasoner *reasoner, facts_id facts, block_id block)
{
    struct paths *paths = reasoner->paths;
    if (facts == IMPOSSIBLE || !reasoner->enabled || !paths->flags.count)
        return facts;
    value_id load = tested_load(paths->program, terminator_of(paths->program, block)->a);
    target_id flag =
        load >= block_at(paths->program, block)->first ? accessed_flag(reasoner, load) : 0;
    for (value_id id = load; flag && id < block_at(paths->program, block)->last; id++)
        if (value_at(paths->program, id)->op > OP_LOAD)
            return facts;
    return flag ? facts_put(paths, facts, ABOUT_FLAG(flag), interval_of(reasoner, facts, load))
                : facts;
}

facts_id without_own_flags(const struct reasoner *reasoner, facts_id facts)
{
    uint32_t count;
    const struct fact *known = facts_in(reasoner->paths, facts, &count);
    for (uint32_t i = 0; i < count; i++)
        if (known[i].subject.flag &&
            object_of(reasoner->paths->values->memory, known[i].subject.flag)->frame ==
                reasoner->evaluation.frame)
            facts = facts_put(reasoner->paths, facts, known[i].subject, ANY_INTERVAL);
    return facts;
}
