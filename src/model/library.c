#include "model/library.h"

#include <string.h>

#include "model/processes.h"
#include "support/embedded.h"

static bool matches(const char *symbol, const char *name)
{
    size_t size = strlen(name);
    return size && name[size - 1] == '*' ? strncmp(symbol, name, size - 1) == 0
                                         : same_string(symbol, name);
}

bool function_has_name(const struct program *program, function_id id, const char *name)
{
    const struct function *function = function_at(program, id);
    return matches(string_at(program, function->name), name) ||
           matches(string_at(program, function->source_name), name);
}

bool is_call_to(const struct program *program, value_id id, const char *name)
{
    function_id callee = direct_callee(program, value_at(program, id));
    return callee && function_has_name(program, callee, name);
}

bool clears_memory(const struct program *program, value_id id)
{
    return is_call_to(program, id, "llvm.memset") &&
           is_zero(value_at(program, argument_of(program, value_at(program, id), 1)));
}

void library_warn_unmatched(const struct library *library, const char *what, const char *name)
{
    struct arena *arena = library->program->arena;
    VEC_PUSH(arena, *library->warnings,
             format_string(arena, "%s '%s' matches nothing in the program", what, name));
}

static global_id state_global(struct program *program, const struct model *model)
{
    const char *name = model->state ? model->state : model->lock_name;
    if (!name)
        return 0;
    for (global_id id = 1; model->lock_name && id < program->globals.count; id++)
        if (same_string(string_at(program, global_at(program, id)->source_name), name))
            return id;
    const char *symbol = format_string(program->arena, "racecheck.state.%s", name);
    global_id id =
        program_declare_global(program, program_intern(program, symbol, strlen(symbol)), true);
    if (model->state)
        name = format_string(program->arena, "hidden state of %s()", name);
    struct global *global = &program->globals.items[id];
    global->source_name = program_intern(program, name, strlen(name));
    global->defined = global->bulk_data = true;
    return id;
}

static void bind(struct library *library, struct program *program, function_id function,
                 const struct model *model)
{
    struct binding **end = &library->bindings[function];
    for (; *end; end = &(*end)->next)
        if ((*end)->model == model)
            return;
    *end = ARENA_NEW(program->arena, struct binding);
    (*end)->model = model;
    (*end)->state = state_global(program, model);
}

static void bind_user_models(struct library *library, struct program *program)
{
    for (unsigned i = 0; i < library->user->functions_count; i++) {
        const struct model *model = &library->user->functions[i];
        for (unsigned j = 0; j < model->names_count; j++) {
            bool matched = false;
            for (function_id id = 1; id < program->functions.count; id++)
                if (function_has_name(program, id, model->names[j])) {
                    bind(library, program, id, model);
                    matched = true;
                }
            if (!matched)
                library_warn_unmatched(library, "function", model->names[j]);
        }
    }
}

/* `open` are the functions that the model may apply to. A name with a * is a
 * fallback, for those that no earlier entry names. */
static void bind_built_in(struct library *library, struct program *program, const id_vec *open,
                          const struct model *model)
{
    for (unsigned i = 0; i < model->names_count; i++) {
        const char *name = model->names[i];
        if (!ends_with(name, "*")) {
            function_id id = program_function_named(program, name);
            if (id && ids_contain(open, id))
                bind(library, program, id, model);
            continue;
        }
        for (uint32_t j = 0; j < open->count; j++)
            if (!library->bindings[open->items[j]] &&
                function_has_name(program, open->items[j], name))
                bind(library, program, open->items[j], model);
    }
}

/* libstdc++ skips its atomics while this is set. Only the threaded case can race. */
static void assume_threaded(struct program *program)
{
    global_id id =
        map_get(&program->global_named, program_find_string(program, "__libc_single_threaded"));
    if (id)
        program->globals.items[id].defined = program->globals.items[id].constant = true;
}

/* The functions that have no model so far. */
static id_vec unbound_functions(const struct library *library, bool with_bodies)
{
    id_vec found = {0};
    for (function_id id = 1; id < library->program->functions.count; id++)
        if (!library->bindings[id] &&
            (with_bodies || !function_at(library->program, id)->blocks.count))
            VEC_PUSH(library->program->arena, found, id);
    return found;
}

static bool is_about_processes(const char *file)
{
    return same_string(file, "processes.yaml") || same_string(file, "pipes.yaml");
}

/* Binds either the files about processes, or all the others. */
static bool bind_files(struct library *library, struct program *program, bool processes,
                       struct error *error)
{
    bool has_pipes = processes && uses_pipes(program, library->has_processes);
    id_vec open = unbound_functions(library, false), unbound = unbound_functions(library, true);
    for (const struct embedded_file *file = embedded_files; file->name; file++) {
        if (!ends_with(file->name, ".yaml") || is_about_processes(file->name) != processes ||
            (processes &&
             !(same_string(file->name, "pipes.yaml") ? has_pipes : library->has_processes)))
            continue;
        const struct config *config =
            config_parse(program->arena, file->name, file->data, file->size, error);
        if (!config)
            return false;
        VEC_PUSH(program->arena, library->built_in, config);
        for (unsigned i = 0; i < config->functions_count; i++)
            bind_built_in(library, program,
                          same_string(file->name, "allocators.yaml") ? &unbound : &open,
                          &config->functions[i]);
    }
    return true;
}

struct library *library_bind(struct program *program, const struct config *user,
                             struct error *error)
{
    struct arena *arena = program->arena;
    struct library *library = ARENA_NEW(arena, struct library);
    library->program = program;
    library->user = user;
    library->warnings = ARENA_NEW(arena, string_vec);
    library->bindings = ARENA_ARRAY(arena, struct binding *, program->functions.count);
    bind_user_models(library, program);
    library->has_processes = uses_processes(program);
    if (!bind_files(library, program, true, error) || !bind_files(library, program, false, error))
        return NULL;
    if (library->has_processes || uses_pipes(program, false))
        mark_handles(program, library);
    assume_threaded(program);
    return library;
}

bool returns_new_object(const struct program *program, function_id function,
                        const struct value *call)
{
    static const char *const verbs[] = {"alloc", "create", "Create", "_init", "_new", "New"};
    const char *name = string_at(program, function_at(program, function)->name);
    bool makes = call->number > 0;
    for (size_t i = 0; !makes && i < COUNT_OF(verbs); i++)
        makes = strstr(name, verbs[i]) != NULL;
    return makes;
}
