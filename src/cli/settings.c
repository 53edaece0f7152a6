#include "cli/settings.h"

#include <sys/stat.h>

#include "report/baseline.h"
#include "support/file.h"
#include "support/paths.h"

/* From a list such as {"deadlock"} or {"-data-race"}, a bit per kind. */
static bool choose_kinds(const string_vec *checks, unsigned *kinds, struct error *error)
{
    unsigned chosen = 0, excluded = 0;
    for (uint32_t i = 0; i < checks->count; i++) {
        bool excludes = checks->items[i][0] == '-';
        int kind = choose_word("kind", checks->items[i] + excludes, kind_names, KIND_COUNT, error);
        if (kind < 0)
            return false;
        *(excludes ? &excluded : &chosen) |= 1U << kind;
    }
    *kinds = (chosen ? chosen : (1U << KIND_COUNT) - 1) & ~excluded;
    return true;
}

static bool read_checks(struct settings *settings, struct error *error)
{
    const struct options *options = settings->options;
    const struct config_words words = {level_names + LEVEL_POSSIBLE, kind_names,
                                       LEVEL_COUNT - LEVEL_POSSIBLE, KIND_COUNT};
    settings->config_path = options->config ? options->config : config_find(settings->arena);
    const struct config *config = settings->config =
        settings->config_path ? config_read(settings->arena, settings->config_path, &words, error)
                              : ARENA_NEW(settings->arena, struct config);
    if (!config)
        return false;
    int level = options->level < 0 && config->level
                    ? choose_word("level", config->level, words.levels, words.level_count, error)
                    : options->level;
    settings->checks.level = level < 0 ? LEVEL_LIKELY : (enum level)(LEVEL_POSSIBLE + level);
    settings->checks.show_safe = options->show_safe;
    settings->checks.outline = options->command == COMMAND_GRAPH ? options->view == VIEW_LOCKS
                                                                 : options->format == FORMAT_HTML;
    const string_vec configured = {(const char **)config->checks, .count = config->checks_count};
    return choose_kinds(options->checks.count ? &options->checks : &configured,
                        &settings->checks.kinds, error);
}

/* A path in the configuration counts from the configuration's folder. */
static const char *configured_path(const struct settings *settings, const char *path)
{
    struct arena *arena = settings->arena;
    return path_within(working_folder(arena),
                       absolute_path(arena, folder_of(arena, settings->config_path), path));
}

static bool read_suppressions(struct settings *settings, struct error *error)
{
    string_vec files = {0};
    strings_append(settings->arena, &files, &settings->options->suppression_files);
    for (unsigned i = 0; i < settings->config->suppression_files_count; i++)
        VEC_PUSH(settings->arena, files,
                 configured_path(settings, settings->config->suppression_files[i]));
    add_configured_suppressions(settings->arena, settings->config, settings->config_path,
                                &settings->suppressions);
    for (uint32_t i = 0; i < files.count; i++) {
        struct text contents = {.arena = settings->arena};
        if (!read_file(files.items[i], &contents, error) ||
            !parse_sanitizer_suppressions(files.items[i], &contents, &settings->suppressions,
                                          error))
            return false;
    }
    return true;
}

static bool read_baseline(struct settings *settings, struct error *error)
{
    const char *path = settings->options->baseline;
    if (!path && settings->config->baseline)
        path = configured_path(settings, settings->config->baseline);
    struct text contents = {.arena = settings->arena};
    return !path || settings->options->new_baseline ||
           (read_file(path, &contents, error) &&
            parse_baseline(path, &contents, &settings->baseline, error));
}

static bool check_output_path(const struct options *options, const char *path, struct error *error)
{
    struct stat output, input;
    if (!path || stat(path, &output) != 0)
        return true;
    for (uint32_t i = 0; i < options->inputs.count; i++)
        if (stat(options->inputs.items[i], &input) == 0 && input.st_dev == output.st_dev &&
            input.st_ino == output.st_ino)
            return fail(
                error, "%s: it is an input, and the output would overwrite it; choose another name",
                path);
    return true;
}

bool read_settings(struct arena *arena, const struct options *options, struct settings *settings,
                   struct error *error)
{
    *settings = (struct settings){arena, options, .cache = {.arena = arena}};
    return check_output_path(options, options->output, error) &&
           check_output_path(options, options->new_baseline, error) &&
           check_output_path(options, options->record, error) && read_checks(settings, error) &&
           read_suppressions(settings, error) && read_baseline(settings, error);
}

struct project_request request_from(struct settings *settings)
{
    const struct options *options = settings->options;
    bool compiles = options->database || options->command == COMMAND_HOOK;
    for (uint32_t i = 0; i < options->inputs.count; i++)
        compiles |= is_source_file(options->inputs.items[i]);
    if (compiles && !options->no_cache)
        settings->cache = cache_open(settings->arena);
    return (struct project_request){
        options->inputs,
        options->database,
        options->compiler_flags,
        options->build_flags,
        options->from_build,
        .compile = {&settings->cache, .workers = (unsigned)options->workers}};
}
