#include "project/project.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "project/build_flags.h"
#include "project/containers.h"
#include "project/database.h"
#include "support/file.h"
#include "support/paths.h"

static bool add_input(struct arena *arena, const struct project_request *request, const char *path,
                      unit_vec *units, struct error *error)
{
    struct unit unit = {{path, {.arena = arena}}, .source = path};
    if (same_string(path, "-")) {
        unit.module.name = "standard input";
        if (!read_descriptor(STDIN_FILENO, &unit.module.contents))
            return fail(error, "standard input: cannot read it: %s", strerror(errno));
    } else if (is_source_file(path)) {
        if (!request->compile.overlay && access(path, R_OK) != 0)
            return fail(error, "%s: cannot read it: %s; check the path", path, strerror(errno));
        if (request->from_build) {
            unit.source = real_path(arena, "", path);
            unit.folder = working_folder(arena);
            adopt_build_flags(arena, &unit, &request->build_flags);
        }
        VEC_PUSH(arena, *units, unit);
        return true;
    } else if (!read_file(path, &unit.module.contents, error)) {
        return false;
    }
    return add_ir_file(arena, unit.module, units, error);
}

/* Leaves out sources that this version of the tree lacks, and commands that repeat. */
static void settle_build(struct arena *arena, const struct overlay *overlay, unit_vec *units)
{
    struct map seen = {0};
    uint32_t kept = 0;
    for (uint32_t i = 0; i < units->count; i++) {
        const struct unit *unit = &units->items[i];
        struct digest command = digest_with_string((struct digest){0}, unit->source);
        for (uint32_t j = 0; j < unit->flags.count; j++)
            command = digest_with_string(command, unit->flags.items[j]);
        if (!unit->source ||
            (overlaid_path(overlay, unit->source) && map_add(arena, &seen, command.low)))
            units->items[kept++] = *unit;
    }
    units->count = kept;
}

static bool gather_units(struct arena *arena, const struct project_request *request,
                         unit_vec *units, struct error *error)
{
    if (request->database && !read_database(arena, request->database, units, error))
        return false;
    for (uint32_t i = 0; !request->database && i < request->inputs.count; i++)
        if (!add_input(arena, request, request->inputs.items[i], units, error))
            return false;
    for (uint32_t i = 0; i < units->count; i++)
        strings_append(arena, &units->items[i].flags, &request->compiler_flags);
    if (request->database || request->from_build)
        settle_build(arena, request->compile.overlay, units);
    return true;
}

static bool find_symbols(struct arena *arena, struct cache *cache, struct unit *unit,
                         struct error *error)
{
    const struct text *bitcode = &unit->module.contents;
    struct digest key =
        digest_with_string(digest_of(text_string(bitcode), bitcode->bytes.count), "symbols 1");
    struct text listing = {.arena = arena};
    if (!cache_get(cache, key, &listing)) {
        if (!list_symbols(&unit->module, &listing, error))
            return false;
        cache_put(cache, key, &listing);
    }
    unit->symbols = parse_symbols(arena, &listing);
    return true;
}

static bool is_listed(const unit_vec *units, const char *source)
{
    for (uint32_t i = 0; i < units->count; i++)
        if (same_string(units->items[i].source, source))
            return true;
    return false;
}

static bool has_source(const struct project *project, const id_vec *units, const char *source)
{
    for (uint32_t i = 0; i < units->count; i++)
        if (same_string(project->units.items[units->items[i]].source, source))
            return true;
    return false;
}

/* A file with `main` stands for its own program, and any other for all that use it. */
static bool narrow_programs(struct arena *arena, const string_vec *files, struct project *project,
                            struct error *error)
{
    id_vec chosen = {0};
    for (uint32_t i = 0; i < files->count; i++) {
        const char *source = real_path(arena, "", files->items[i]);
        if (is_source_file(source) && !is_listed(&project->units, source))
            return fail(error, "%s: it is not in the compile database; make the database again",
                        files->items[i]);
        for (uint32_t j = 0; j < project->programs.count; j++)
            if (has_source(project, &project->programs.items[j].units, source))
                VEC_PUSH(arena, chosen, j);
    }
    ids_sort_unique(&chosen);
    for (uint32_t i = 0; i < chosen.count; i++)
        project->programs.items[i] = project->programs.items[chosen.items[i]];
    project->programs.count = chosen.count;
    return chosen.count ||
           fail(error, "%s: no program of the compile database has it, or it does not compile",
                files->items[0]);
}

bool open_project(struct arena *arena, const struct project_request *request,
                  struct project *project, struct error *error)
{
    bool is_build = request->database || request->from_build, links = is_build;
    unit_vec *units = &project->units;
    *project = (struct project){.root = is_build ? working_folder(arena) : NULL};
    if (!gather_units(arena, request, units, error) ||
        !compile_units(arena, units, &request->compile, error))
        return false;
    for (uint32_t i = 0; i < units->count; i++) {
        const struct unit *unit = &units->items[i];
        links |= unit->optional;
        if (unit->failure && !is_build) {
            fputs(unit->failure, stderr);
            return fail(error,
                        "%s: it does not compile (see clang's messages above); pass include "
                        "folders and macros with --cflag=FLAG",
                        unit->module.name);
        }
    }
    for (uint32_t i = 0; links && i < units->count; i++)
        if (!units->items[i].failure &&
            !find_symbols(arena, request->compile.cache, &units->items[i], error))
            return false;
    for (uint32_t i = 0; i < request->expected.count; i++) {
        const char *path = request->expected.items[i];
        if (is_source_file(path) && overlaid_path(request->compile.overlay, path) &&
            !is_listed(units, path))
            VEC_PUSH(arena, project->unlisted, path_within(project->root, path));
    }
    if (is_build)
        project->programs = link_all_programs(arena, units);
    else
        VEC_PUSH(arena, project->programs, link_one_program(arena, units));
    return !request->database || !request->inputs.count ||
           narrow_programs(arena, &request->inputs, project, error);
}

module_vec program_modules(struct arena *arena, const struct project *project, uint32_t program)
{
    const id_vec *units = &project->programs.items[program].units;
    module_vec modules = {0};
    for (uint32_t i = 0; i < units->count; i++)
        VEC_PUSH(arena, modules, project->units.items[units->items[i]].module);
    return modules;
}
