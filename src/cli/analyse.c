#include "cli/analyse.h"

#include "support/resource_limits.h"

static bool add_entries_named(struct library *library, const char *name, id_vec *entries)
{
    uint32_t before = entries->count;
    for (function_id id = 1; id < library->program->functions.count; id++)
        if (has_body(library, id) && function_has_name(library->program, id, name))
            VEC_PUSH(library->program->arena, *entries, id);
    return entries->count > before;
}

/* Of several programs, an entry need be in only one. */
static bool choose_entries(const struct settings *settings, struct library *library, bool alone,
                           id_vec *entries, struct error *error)
{
    const string_vec *names = &settings->options->entries;
    for (uint32_t i = 0; i < names->count; i++) {
        if (add_entries_named(library, names->items[i], entries))
            continue;
        if (alone)
            return fail(error, "--entry %s: the program defines no function of that name",
                        names->items[i]);
        library_warn_unmatched(library, "--entry", names->items[i]);
    }
    for (unsigned i = 0; i < settings->config->entries_count; i++)
        if (!add_entries_named(library, settings->config->entries[i], entries))
            library_warn_unmatched(library, "entry", settings->config->entries[i]);
    return true;
}

static void record_sizes(struct report *report, const struct threads *threads)
{
    const struct paths *paths = threads->paths;
    const struct count counts[] = {
        {"values", threads->program->values.count - 1},
        {"frames", threads->values->pointers->frames.count - 1},
        {"objects", threads->values->memory->objects.count - 1},
        {"instances", paths->instances.count - 1},
        {"nodes", paths->nodes.count - 1},
        {"visits", threads->visits.count - 1},
    };
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        VEC_PUSH(report->arena, report->counts, counts[i]);
}

static void record_warnings(const struct settings *settings, const struct library *library,
                            struct report *report)
{
    const struct program *program = library->program;
    const char *path = settings->config_path;
    for (uint32_t i = 0; i < library->warnings->count; i++)
        VEC_PUSH(report->arena, report->warnings,
                 format_string(report->arena, "warning: %s%s%s", path ? path : "", path ? ": " : "",
                               library->warnings->items[i]));
    if (program->input_without_debug_info)
        VEC_PUSH(
            report->arena, report->warnings,
            format_string(
                report->arena,
                "note: %s has no debug information; compile with -g for source lines and names",
                string_at(program, program->input_without_debug_info)));
}

static struct checker *run_phases(const struct settings *settings, const struct project *project,
                                  uint32_t index, struct progress *progress, struct error *error)
{
    struct report *report = progress->report;
    module_vec modules = program_modules(report->arena, project, index);
    struct program *program = load_program(report->arena, &modules, project->root, error);
    if (!program)
        return NULL;

    progress_phase(progress, "models");
    struct library *library = library_bind(program, settings->config, error);
    id_vec entries = {0};
    if (!library ||
        !choose_entries(settings, library, project->programs.count == 1, &entries, error))
        return NULL;

    progress_phase(progress, "pointers");
    struct pointers *pointers = pointers_solve(report->arena, library, &entries);

    progress_phase(progress, "values");
    struct values *values = values_new(report->arena, pointers, cfg_build(report->arena, program));

    progress_phase(progress, "paths");
    struct paths *paths = find_paths(values);

    progress_phase(progress, "threads");
    struct threads *threads = find_threads(paths);

    progress_phase(progress, "checks");
    record_sizes(report, threads);
    struct checker *checker = run_checks(threads, settings->checks, report);
    record_warnings(settings, library, report);
    return checker;
}

struct checker *analyse_program(const struct settings *settings, const struct project *project,
                                uint32_t index, struct progress *progress, struct error *error)
{
    struct limits limits = {project->programs.items[index].name, settings->options->most_seconds,
                            .megabytes = settings->options->most_megabytes};
    limits_enforce(&limits);
    struct checker *checker = run_phases(settings, project, index, progress, error);
    limits_lift(&limits);
    return checker;
}
