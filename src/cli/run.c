/* The `run` and `instrument` commands. */
#include <unistd.h>

#include "cli/commands.h"
#include "cli/deliver.h"
#include "cli/executable.h"
#include "cli/static_report.h"
#include "detect/describe.h"
#include "detect/environment.h"
#include "detect/lock_cycles.h"
#include "detect/system.h"
#include "report/report.h"
#include "support/paths.h"
#include "trace/recorder.h"

/* In `folder`, or else where -o says. NULL on failure. */
static const char *build_program(struct settings *settings, const char *folder,
                                 struct report *report, struct error *error)
{
    struct project project;
    struct progress progress;
    const char *path = NULL;
    progress_start(&progress, report, "read");
    if (open_one_program(settings, &project, &progress, error)) {
        progress_phase(&progress, "instrument");
        struct instrument_request request =
            instrument_request_for(settings, &project,
                                   folder ? executable_path(settings->arena, folder, &project)
                                          : settings->options->output);
        uint64_t hash;
        path = build_instrumented(settings->arena, &request, &hash, error) ? request.output : NULL;
    }
    progress_finish(&progress);
    return path;
}

enum exit_status instrument_command(struct settings *settings, struct error *error)
{
    struct report report = {.arena = settings->arena};
    bool done = build_program(settings, NULL, &report, error);
    print_warnings(&report);
    return done ? STATUS_CLEAN : STATUS_FAILED;
}

/* The command line goes before RACECHECK_OPTIONS. */
static bool choose_run_options(const struct settings *settings, struct run_options *chosen,
                               struct error *error)
{
    const struct options *given = settings->options;
    struct session_options *options = &chosen->session;
    if (!parse_run_options(settings->arena, getenv(OPTIONS_VARIABLE), chosen, error))
        return false;
    options->detector = given->detector < 0 ? options->detector : (enum detector)given->detector;
    options->noise = given->noise < 0 ? options->noise : (enum noise)given->noise;
    options->noise_place =
        given->noise_place < 0 ? options->noise_place : (enum noise_place)given->noise_place;
    options->noise_percent =
        given->noise_percent < 0 ? options->noise_percent : (uint32_t)given->noise_percent;
    options->noise_strength =
        given->noise_strength < 0 ? options->noise_strength : (uint32_t)given->noise_strength;
    options->seed = given->seed < 0 ? options->seed : (uint32_t)given->seed;
    options->lists_unsynchronised |= given->unsynchronised;
    return true;
}

static bool supervise_and_record(const struct settings *settings, int descriptor,
                                 struct launch launch, struct execution *execution,
                                 struct error *error)
{
    const char *path = settings->options->record;
    if (!path)
        return supervise(settings->arena, descriptor, &launch, execution, error);
    launch.poll = drain_events;
    launch.context = start_recording(settings->arena, path, error);
    if (!launch.context)
        return false;
    if (supervise(settings->arena, descriptor, &launch, execution, error))
        return finish_recording(launch.context, execution, error);
    abandon_recording(launch.context);
    return false;
}

static bool run_once(const struct settings *settings, const struct run_options *options,
                     const char *program, struct report *report, struct error *error)
{
    int descriptor = open_supervised_session(options->session, error);
    if (descriptor < 0)
        return false;
    struct launch launch = launch_for(settings, program);
    uint64_t started = microseconds_now();
    bool done =
        (!options->meeting_file || meet_at(report->arena, options, descriptor, error) >= 0) &&
        supervise_and_record(settings, descriptor, launch, &report->execution, error);
    if (done) {
        report->seconds = (double)(microseconds_now() - started) / SECOND;
        VEC_PUSH(report->arena, report->phases,
                 (struct phase_cost){"run", .seconds = report->seconds});
        observe_lock_cycles();
        describe_session(report);
    }
    session_close(descriptor);
    return done;
}

static bool run_all(const struct settings *settings, struct run_options options,
                    const char *program, struct report *report, struct error *error)
{
    off_t input_start = lseek(STDIN_FILENO, 0, SEEK_CUR);
    for (int i = 0; i < settings->options->runs && !was_interrupted();
         i++, options.session.seed++) {
        struct report part = {.arena = report->arena};
        if (input_start >= 0)
            lseek(STDIN_FILENO, input_start, SEEK_SET);
        if (!run_once(settings, &options, program, &part, error))
            return false;
        if (i)
            part.outline = (struct outline){0};
        merge_report(report, &part);
        for (uint32_t j = 0; j < part.warnings.count; j++)
            strings_add(report->arena, &report->warnings, part.warnings.items[j]);
    }
    return true;
}

enum exit_status run_command(struct settings *settings, struct error *error)
{
    struct report report = {.arena = settings->arena};
    struct run_options options;
    const char *folder = choose_run_options(settings, &options, error)
                             ? make_scratch_folder(settings->arena, error)
                             : NULL;
    if (!folder)
        return STATUS_FAILED;
    const char *program = build_program(settings, folder, &report, error);
    bool done = program && run_all(settings, options, program, &report, error);
    remove_folder(settings->arena, folder);
    if (!done)
        return STATUS_FAILED;
    /* Those who ask for such accesses want to see them, though they are only possible races. */
    if (options.session.lists_unsynchronised && settings->options->level < 0)
        settings->checks.level = LEVEL_POSSIBLE;
    filter_report(settings, &report);
    return deliver_report(settings, &report, error);
}
