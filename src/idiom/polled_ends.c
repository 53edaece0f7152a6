/* Joins that are made by polling:
 *
 *     worker:   ...;  alive--;  return NULL;
 *     creator:  while (alive) usleep(1000);
 *
 * The race on `alive` is the mistake, and is reported. What comes after the loop probably does not
 * meet the worker. This holds for a count and for a state, where the compiler has to read them
 * anew in each round. A plain flag orders nothing. */
#include "idiom/idioms.h"
#include "value/evaluate.h"

/* What a thread's last write does. */
struct farewell {
    set_id place;
    target_id thread;
    int64_t state; /* 0 if it counts down */
};

typedef VEC(struct farewell) farewell_vec;

static void note_farewell(struct idioms *idioms, farewell_vec *farewells, frame_id routine,
                          target_id thread)
{
    struct values *values = idioms->values;
    struct range range = frame_function(values->pointers, routine)->values;
    value_id last = range_end(range) - 1;
    while (last > range.first && !writes_memory(value_at(values->program, last)))
        last--;
    const struct value *write = value_at(values->program, last),
                       *stored = value_at(values->program, write->b);
    if (!writes_memory(write) || loop_of(values->cfg, last))
        return;
    int64_t state = write->op == OP_STORE && stored->op == OP_CONSTANT ? stored->number : 0;
    if (state > 1 || write_step(idioms, last) < 0)
        VEC_PUSH(values->arena, *farewells,
                 (struct farewell){points_to(values->pointers, routine, write->a), thread, state});
}

static bool is_read_anew(const struct cfg *cfg, value_id load)
{
    const struct program *program = cfg->program;
    block_id loop = loop_of(cfg, load);
    bool calls = false;
    for (value_id id = block_at(program, loop)->first;
         !calls && id < block_at(program, cfg->blocks[loop].loop_last)->last; id++)
        calls = value_at(program, id)->op == OP_CALL &&
                in_loop(cfg, value_at(program, id)->block, loop);
    return calls || value_at(program, load)->flags & VALUE_VOLATILE;
}

static bool leaves_at(const struct cfg *cfg, block_id block, int64_t number)
{
    const struct program *program = cfg->program;
    bool negated = false;
    const struct value *test =
        value_at(program, plain_condition(program, terminator_of(program, block)->a, &negated));
    bool holds = test->op == OP_COMPARE
                     ? comparison_holds(test->detail, number, value_at(program, test->b)->number)
                     : number != 0;
    return !in_loop(cfg, successors_of(program, block).items[holds == negated],
                    cfg->blocks[block].loop);
}

static void examine_loop_test(struct idioms *idioms, const farewell_vec *farewells, block_id block)
{
    struct values *values = idioms->values;
    value_id branch = block_at(values->program, block)->last;
    value_id load = tested_load(values->program, value_at(values->program, branch)->a);
    if (!load || flag_test_at(idioms, branch) ||
        value_at(values->program, load)->flags & VALUE_ATOMIC ||
        loop_of(values->cfg, load) != values->cfg->blocks[block].loop)
        return;
    for (uint32_t i = 0; i < farewells->count; i++) {
        struct farewell farewell = farewells->items[i];
        if (!leaves_at(values->cfg, block, farewell.state) || leaves_at(values->cfg, block, 1) ||
            any_targets(values, value_at(values->program, load)->a) != farewell.place ||
            !is_read_anew(values->cfg, load))
            continue;
        set_id *awaited = map_slot(values->arena, &idioms->polled_ends, branch);
        *awaited = set_with(&values->memory->sets, *awaited, farewell.thread);
        idioms->polled_threads =
            set_with(&values->memory->sets, idioms->polled_threads, farewell.thread);
    }
}

void find_polled_ends(struct idioms *idioms)
{
    struct values *values = idioms->values;
    farewell_vec farewells = {0};
    for (uint32_t i = 0; i < values->effect_sites.count; i++) {
        struct effect_site site = values->effect_sites.items[i];
        struct callee_list callees = callees_of(values->pointers, site.frame, site.call);
        for (uint32_t j = 0; j < callees.count; j++)
            if (callees.items[j].role == CALL_THREAD)
                note_farewell(idioms, &farewells, callees.items[j].frame,
                              created_target(values->pointers, site.frame, site.call));
    }
    for (block_id block = 1; farewells.count && block < values->program->blocks.count; block++)
        if (values->cfg->blocks[block].loop && is_reached_branch(values, block))
            examine_loop_test(idioms, &farewells, block);
}
