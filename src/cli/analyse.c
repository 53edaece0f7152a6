#include "cli/analyse.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/progress.h"
#include "report/report.h"
#include "support/file.h"

/* The command line and the configuration, reconciled. */
struct settings {
    const struct options *options;
    const char *config_path;
    const struct config *config;
    struct check_options checks;
};

static bool read_settings(struct arena *arena, struct settings *settings, struct error *error)
{
    const struct options *options = settings->options;
    const struct config_words words = {level_names + LEVEL_POSSIBLE, kind_names,
                                       LEVEL_COUNT - LEVEL_POSSIBLE, KIND_COUNT};
    settings->config_path = options->config ? options->config : config_find(arena);
    const struct config *config = settings->config =
        settings->config_path ? config_read(arena, settings->config_path, &words, error)
                              : ARENA_NEW(arena, struct config);
    if (!config)
        return false;
    settings->checks.show_safe = options->show_safe;
    settings->checks.list_lock_order =
        options->command == COMMAND_GRAPH && options->view == VIEW_LOCKS;
    settings->checks.level = options->level ? options->level : LEVEL_LIKELY;
    if (!options->level && config->level)
        settings->checks.level =
            (enum level)(LEVEL_POSSIBLE + choose_word("level", config->level, words.levels,
                                                      words.level_count, error));
    const string_vec configured = {(const char **)config->checks, .count = config->checks_count};
    return choose_kinds(options->checks.count ? &options->checks : &configured,
                        &settings->checks.kinds, error);
}

static bool add_entries_named(struct library *library, const char *name, id_vec *entries)
{
    uint32_t before = entries->count;
    for (function_id id = 1; id < library->program->functions.count; id++)
        if (has_body(library, id) && function_has_name(library->program, id, name))
            VEC_PUSH(library->program->arena, *entries, id);
    return entries->count > before;
}

static bool choose_entries(const struct settings *settings, struct library *library,
                           id_vec *entries, struct error *error)
{
    const string_vec *names = &settings->options->entries;
    for (uint32_t i = 0; i < names->count; i++)
        if (!add_entries_named(library, names->items[i], entries))
            return fail(error, "--entry %s: the program defines no function of that name",
                        names->items[i]);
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

/* The phases of the static analysis. NULL on failure. */
static struct checker *analyse(const struct settings *settings, struct progress *progress,
                               struct error *error)
{
    struct report *report = progress->report;
    struct program *program = load_program(report->arena, &settings->options->load, error);
    if (!program)
        return NULL;

    progress_phase(progress, "models");
    struct library *library = library_bind(program, settings->config, error);
    id_vec entries = {0};
    if (!library || !choose_entries(settings, library, &entries, error))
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
    return run_checks(threads, settings->checks, report);
}

static void print_warnings(const struct settings *settings, const struct checker *checker)
{
    const string_vec *warnings = checker->values->library->warnings;
    for (uint32_t i = 0; i < warnings->count; i++)
        fprintf(stderr, "racecheck: warning: %s%s%s\n",
                settings->config_path ? settings->config_path : "",
                settings->config_path ? ": " : "", warnings->items[i]);
    if (checker->program->input_without_debug_info)
        fprintf(stderr,
                "racecheck: note: %s has no debug information; compile with -g for source lines "
                "and names\n",
                string_at(checker->program, checker->program->input_without_debug_info));
}

static bool wants_colour(const struct options *options)
{
    const char *no_colour = getenv("NO_COLOR");
    if (options->colour != COLOUR_AUTO)
        return options->colour == COLOUR_ALWAYS;
    return !options->output && isatty(STDOUT_FILENO) && !(no_colour && *no_colour) &&
           !same_string(getenv("TERM"), "dumb");
}

static bool check_output_path(const struct options *options, struct error *error)
{
    struct stat output, input;
    if (!options->output || stat(options->output, &output) != 0)
        return true;
    for (uint32_t i = 0; i < options->load.inputs.count; i++)
        if (stat(options->load.inputs.items[i], &input) == 0 && input.st_dev == output.st_dev &&
            input.st_ino == output.st_ino)
            return fail(error,
                        "%s: it is an input, and the report would overwrite it; choose another -o",
                        options->output);
    return true;
}

enum exit_status analyse_command(struct arena *arena, const struct options *options,
                                 struct error *error)
{
    struct settings settings = {.options = options};
    if (!check_output_path(options, error) || !read_settings(arena, &settings, error))
        return STATUS_FAILED;
    struct report report = {.arena = arena};
    struct progress progress;
    progress_start(&progress, &report, "load");
    struct checker *checker = analyse(&settings, &progress, error);
    progress_finish(&progress);
    if (!checker)
        return STATUS_FAILED;
    print_warnings(&settings, checker);

    struct text out = {.arena = arena};
    struct report_style style = {wants_colour(options), options->stats, options->show_safe};
    if (options->command == COMMAND_GRAPH) {
        bool drawn = write_graph(checker, options->view, &options->functions, &out, error);
        return drawn && write_file(options->output, &out, error) ? STATUS_CLEAN : STATUS_FAILED;
    }
    (options->format == FORMAT_JSON ? write_json_report : write_text_report)(&report, style, &out);
    if (!write_file(options->output, &out, error))
        return STATUS_FAILED;
    return report.findings.count ? STATUS_FINDINGS
           : report.incomplete   ? STATUS_INCONCLUSIVE
                                 : STATUS_CLEAN;
}
