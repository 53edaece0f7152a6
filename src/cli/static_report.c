#include "cli/static_report.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/analyse.h"
#include "report/report.h"
#include "support/file.h"
#include "support/process.h"

struct batch {
    struct settings *settings;
    const struct project *project;
    struct progress *progress;
    struct text *results; /* by program: its report as JSON; empty if the analysis failed */
    const char **failures;
    uint32_t done;
};

static void show_count(void *progress, uint32_t done, uint32_t total)
{
    progress_count(progress, done, total);
}

static void note_gap(struct report *report, const char *file, const char *message)
{
    report->incomplete = true;
    VEC_PUSH(report->arena, report->warnings, format_string(report->arena, "warning: %s", message));
    VEC_PUSH(report->arena, report->assumptions,
             (struct assumption){message, {file, "", "", 0, 0}});
}

static const char *first_error(struct arena *arena, const char *messages)
{
    string_vec lines = split_text(arena, messages, strlen(messages), '\n');
    for (uint32_t i = 0; i < lines.count; i++)
        if (strstr(lines.items[i], "error: "))
            return lines.items[i];
    return lines.count ? lines.items[0] : "it ended without a message";
}

bool open_with_progress(struct project_request request, struct project *project,
                        struct progress *progress, struct error *error)
{
    struct report *report = progress->report;
    request.compile.on_progress = show_count;
    request.compile.context = progress;
    if (!open_project(report->arena, &request, project, error))
        return false;
    string_vec failed = {0};
    for (uint32_t i = 0; i < project->units.count; i++) {
        const struct unit *unit = &project->units.items[i];
        if (!unit->failure || strings_contain(&failed, unit->module.name))
            continue;
        VEC_PUSH(report->arena, failed, unit->module.name);
        note_gap(report, unit->module.name,
                 format_string(report->arena, "%s does not compile, and is left out: %s",
                               unit->module.name, first_error(report->arena, unit->failure)));
    }
    for (uint32_t i = 0; i < project->unlisted.count; i++)
        note_gap(report, project->unlisted.items[i],
                 format_string(
                     report->arena,
                     "%s is not in the compile database, and is left out; make the database again",
                     project->unlisted.items[i]));
    return true;
}

bool open_one_program(struct settings *settings, struct project *project, struct progress *progress,
                      struct error *error)
{
    if (!open_with_progress(request_from(settings), project, progress, error))
        return false;
    cache_trim(&settings->cache);
    if (project->programs.count > 1)
        return fail(error,
                    "the build has %u programs; name the file with the main of one, such as %s",
                    project->programs.count, project->programs.items[0].name);
    return project->programs.count || fail(error, "none of the build's files compiles");
}

static struct digest result_key(const struct batch *batch, uint32_t program)
{
    const struct settings *settings = batch->settings;
    const struct check_options *checks = &settings->checks;
    const unsigned choices[] = {checks->kinds, checks->level, checks->show_safe, checks->outline,
                                batch->project->programs.count > 1};
    struct text config = {.arena = settings->arena};
    if (settings->config_path)
        read_regular_file(settings->config_path, &config);
    struct digest key =
        digest_with_program(digest_of(choices, sizeof choices), own_program(settings->arena));
    key = digest_with_string(digest_with(key, text_string(&config), config.bytes.count),
                             batch->project->root);
    for (uint32_t i = 0; i < settings->options->entries.count; i++)
        key = digest_with_string(key, settings->options->entries.items[i]);
    module_vec modules = program_modules(settings->arena, batch->project, program);
    for (uint32_t i = 0; i < modules.count; i++)
        key = digest_with(digest_with_string(key, modules.items[i].name),
                          text_string(&modules.items[i].contents),
                          modules.items[i].contents.bytes.count);
    return key;
}

/* --stats is about this run, and a configuration from a pipe cannot be read again for the key. */
static bool uses_cache(const struct settings *settings)
{
    struct text config = {.arena = settings->arena};
    return settings->cache.folder && !settings->options->stats &&
           (!settings->config_path || read_regular_file(settings->config_path, &config));
}

static bool analyse_to_json(struct batch *batch, uint32_t program, struct text *out,
                            struct error *error)
{
    struct report report = {.arena = batch->settings->arena};
    struct progress progress;
    progress_start(&progress, &report, "load");
    bool done = analyse_program(batch->settings, batch->project, program, &progress, error);
    progress_finish(&progress);
    if (done)
        write_json_report(&report, (struct report_style){.whole = true}, out);
    return done;
}

/* A process of its own gives each program's memory back, and keeps one failure from the rest. */
static void start_analysis(void *context, uint32_t program, struct process *process)
{
    struct batch *batch = context;
    struct text *result = &batch->results[program];
    struct error error;
    result->arena = batch->settings->arena;
    if (uses_cache(batch->settings) &&
        cache_get(&batch->settings->cache, result_key(batch, program), result)) {
        progress_count(batch->progress, ++batch->done, batch->project->programs.count);
    } else if (!process_fork(process)) {
        batch->failures[program] = strerror(errno);
    } else if (!process->id) {
        bool done =
            analyse_to_json(batch, program, result, &error) && write_file(NULL, result, &error);
        if (!done)
            dprintf(STDERR_FILENO, "%s", error.message);
        _exit(done ? STATUS_CLEAN : STATUS_FAILED);
    }
}

static void finish_analysis(void *context, uint32_t program, struct process *process)
{
    struct batch *batch = context;
    struct process_result result = process_finish(batch->settings->arena, process);
    progress_count(batch->progress, ++batch->done, batch->project->programs.count);
    if (result.status) {
        const char *message =
            trimmed(batch->settings->arena, text_string(&result.channels[CHANNEL_ERRORS]));
        batch->failures[program] = !*message ? "the analysis was ended by a signal"
                                   : starts_with(message, ERROR_PREFIX)
                                       ? message + strlen(ERROR_PREFIX)
                                       : message;
        return;
    }
    batch->results[program] = result.channels[CHANNEL_OUTPUT];
    if (uses_cache(batch->settings))
        cache_put(&batch->settings->cache, result_key(batch, program), &batch->results[program]);
}

/* A name that matches nothing in one program may well be meant for another. */
static void keep_common_warnings(string_vec *warnings, const string_vec *others)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < warnings->count; i++)
        if (strings_contain(others, warnings->items[i]))
            warnings->items[kept++] = warnings->items[i];
    warnings->count = kept;
}

static bool collect_results(const struct batch *batch, struct report *report, struct error *error)
{
    const linked_program_vec *programs = &batch->project->programs;
    string_vec warnings = {0};
    for (uint32_t i = 0, merged = 0; i < programs->count; i++) {
        const char *name = programs->items[i].name;
        struct report part = {.arena = report->arena};
        if (batch->failures[i] && programs->count == 1)
            return fail(error, "%s", batch->failures[i]);
        if (batch->failures[i]) {
            note_gap(report, name,
                     format_string(report->arena, "the program of %s is left out: %s", name,
                                   batch->failures[i]));
            continue;
        }
        if (!read_json_report(name, &batch->results[i], &part, error))
            return false;
        for (uint32_t j = 0; programs->count > 1 && j < part.outline.threads.count; j++)
            if (!part.outline.threads.items[j].parent)
                part.outline.threads.items[j].description = format_string(
                    report->arena, "%s: %s", name, part.outline.threads.items[j].description);
        merge_report(report, &part);
        if (!merged++)
            warnings = part.warnings;
        keep_common_warnings(&warnings, &part.warnings);
    }
    strings_append(report->arena, &report->warnings, &warnings);
    return true;
}

static bool analyse_all(struct settings *settings, const struct project *project,
                        struct progress *progress, struct error *error)
{
    uint32_t count = project->programs.count;
    bool in_place = count == 1 && !uses_cache(settings);
    progress_phase(progress, in_place ? "load" : "analysis");
    if (in_place)
        return analyse_program(settings, project, 0, progress, error);
    struct batch batch = {settings, project, progress,
                          ARENA_ARRAY(settings->arena, struct text, count),
                          .failures = ARENA_ARRAY(settings->arena, const char *, count)};
    run_jobs(&(struct jobs){&batch, start_analysis, finish_analysis}, count,
             (unsigned)settings->options->workers);
    return collect_results(&batch, progress->report, error);
}

bool make_static_report(struct settings *settings, struct project_request request,
                        struct report *report, struct error *error)
{
    struct project project;
    struct progress progress;
    *report = (struct report){.arena = settings->arena, .overlay = request.compile.overlay};
    progress_start(&progress, report,
                   request.compile.cache->folder || request.database ? "compile" : "read");
    bool done = open_with_progress(request, &project, &progress, error) &&
                analyse_all(settings, &project, &progress, error);
    progress_finish(&progress);
    cache_trim(&settings->cache);
    return done;
}
