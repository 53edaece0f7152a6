/* Sets the solver up, and starts it from the program's entry points. */
#include "pointer/solver.h"

static struct solver *solver_new(struct arena *arena, struct pointers *pointers)
{
    const struct program *program = pointers->program;
    struct solver *solver = ARENA_NEW(arena, struct solver);
    *solver = (struct solver){
        .arena = arena,
        .pointers = pointers,
        .program = program,
        .memory = &pointers->memory,
        .merged_root = world_target(&pointers->memory, WORLD_MERGED, 0),
        .global_targets = ARENA_ARRAY(arena, target_id, program->globals.count),
        .function_targets = ARENA_ARRAY(arena, target_id, program->functions.count),
    };
    VEC_EXTEND(arena, solver->nodes, 1);
    VEC_EXTEND(arena, solver->rules, 1);
    VEC_EXTEND(arena, solver->cells, 1);
    VEC_EXTEND(arena, solver->copies, 1);
    VEC_EXTEND(arena, solver->pending, 1);
    VEC_EXTEND(arena, solver->call_sites, 1);
    solver->specific = add_node(solver);
    solver->events = add_node(solver);
    solver->thread_results = add_node(solver);
    solver->registered = add_node(solver);
    solver->children = add_node(solver);
    return solver;
}

/* A library's callers pass in their own memory, and what the library gave them. */
static void add_entry(struct solver *solver, function_id id)
{
    frame_id frame = frame_for(solver, id, 0, 0);
    if (!ids_add(solver->arena, &solver->pointers->entries, frame))
        return;
    const struct function *function = function_at(solver->program, id);
    for (uint32_t i = 0; i < function->parameter_count; i++)
        if (value_at(solver->program, function->values.first + i)->flags & VALUE_POINTER)
            add_target(solver, value_node(solver, frame, function->values.first + i),
                       world_target(solver->memory, WORLD_FOREIGN, 0));
    add_rule(solver, slot_node(solver, frame, SLOT_RESULT),
             (struct rule){.kind = RULE_ABSORB, .other = WORLD_FOREIGN});
}

/* The standard library's templates are no part of a library's interface, and a function that
 * requires a lock is checked through its callers. */
static bool is_default_entry(const struct library *library, function_id id)
{
    const struct program *program = library->program;
    const struct function *function = function_at(program, id);
    for (uint32_t i = 0; i < program->annotations.count; i++)
        if (program->annotations.items[i].function == id &&
            starts_with(string_at(program, program->annotations.items[i].text),
                        "racecheck:requires:"))
            return false;
    return has_body(library, id) && function->exported && !function->hidden &&
           !(function->weak && place_at(library->program, function->place)->in_library);
}

static void add_entry_points(struct solver *solver, const id_vec *entries)
{
    struct pointers *pointers = solver->pointers;
    const struct program *program = solver->program;
    function_id main = program_function_named(program, "main");
    if (has_body(pointers->library, main))
        pointers->main = frame_for(solver, main, 0, 0);
    for (uint32_t i = 0; i < program->constructors.count; i++)
        if (has_body(pointers->library, program->constructors.items[i]))
            VEC_PUSH(solver->arena, pointers->constructors,
                     frame_for(solver, program->constructors.items[i], 0, 0));
    for (uint32_t i = 0; pointers->main && i < program->destructors.count; i++)
        if (has_body(pointers->library, program->destructors.items[i]))
            VEC_PUSH(solver->arena, pointers->destructors,
                     frame_for(solver, program->destructors.items[i], 0, 0));
    pointers->named_entries = entries->count > 0;
    for (uint32_t i = 0; i < entries->count; i++)
        add_entry(solver, entries->items[i]);
    for (function_id id = 1; !pointers->main && !entries->count && id < program->functions.count;
         id++)
        if (is_default_entry(pointers->library, id))
            add_entry(solver, id);
}

struct pointers *pointers_solve(struct arena *arena, const struct library *library,
                                const id_vec *entries)
{
    struct pointers *pointers = ARENA_NEW(arena, struct pointers);
    pointers->program = library->program;
    pointers->library = library;
    memory_init(&pointers->memory, arena, library->program);
    VEC_EXTEND(arena, pointers->frames, 1);
    struct solver *solver = pointers->solver = solver_new(arena, pointers);
    plan_frames(solver);
    add_entry_points(solver, entries);
    do
        propagate(solver);
    while (resolve_mistyped_calls(solver) || resolve_anonymous_mappings(solver) ||
           resolve_stored_callbacks(solver));
    drop_misplaced_callees(solver);
    find_shared_objects(solver);
    return pointers;
}

set_id points_to(struct pointers *pointers, frame_id frame, value_id value)
{
    node_id node = value_node(pointers->solver, frame, value);
    return node ? final_set(pointers->solver, node) : 0;
}
