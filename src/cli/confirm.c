/* The `confirm` command. */
#include <errno.h>

#include "cli/analyse.h"
#include "cli/commands.h"
#include "cli/deliver.h"
#include "cli/executable.h"
#include "cli/selection.h"
#include "cli/static_report.h"
#include "execute/campaign.h"
#include "execute/evidence.h"
#include "support/paths.h"
#include "support/process.h"

enum { DEFAULT_BUDGET = 60 };

struct confirmation {
    struct settings *settings;
    struct report report;
    struct progress progress;
    struct project project;
    struct campaign campaign;
    const struct witness *witness; /* if it is a replay */
};

static bool find_statically(struct confirmation *self, struct error *error)
{
    struct settings *settings = self->settings;
    struct shard shard;
    if (!parse_shard(settings->options->shard, &shard, error) ||
        !open_one_program(settings, &self->project, &self->progress, error))
        return false;
    progress_phase(&self->progress, "load");
    if (!analyse_program(settings, &self->project, 0, &self->progress, error))
        return false;
    filter_report(settings, &self->report);
    if (self->witness)
        select_witnessed(&self->report, self->witness);
    return select_findings(&self->report, &settings->options->fingerprints, shard, error);
}

static void show_progress(void *progress, uint32_t settled, uint32_t total)
{
    progress_count(progress, settled, total);
}

static bool prepare_campaign(struct confirmation *self, const char *folder, struct error *error)
{
    struct arena *arena = self->settings->arena;
    const struct options *options = self->settings->options;
    finding_vec *findings = &self->report.findings;
    struct stepping_points points = {.arena = arena};
    for (uint32_t i = 0; i < findings->count; i++)
        want_sites_of(&points, &findings->items[i]);
    struct instrument_request request = instrument_request_for(
        self->settings, &self->project, executable_path(arena, folder, &self->project));
    request.prunes = false;
    request.steers = accept_point;
    request.context = &points;
    self->campaign =
        (struct campaign){arena, launch_for(self->settings, request.output),
                          .budget = options->budget > 0 ? options->budget : DEFAULT_BUDGET,
                          .on_progress = show_progress, &self->progress};
    self->campaign.launch.output = OUTPUT_DISCARDED;
    progress_phase(&self->progress, "instrument");
    if (!build_instrumented(arena, &request, &self->campaign.image, error))
        return false;
    for (uint32_t i = 0; i < findings->count; i++)
        VEC_PUSH(arena, self->campaign.trials, plan_trial(&points, &findings->items[i]));
    return true;
}

/* The witness's way comes first; the campaign that follows has the others. */
static bool try_witnessed_tactic(struct confirmation *self, struct error *error)
{
    for (uint32_t i = 0; i < self->campaign.trials.count; i++) {
        struct trial *trial = &self->campaign.trials.items[i];
        trial->tactic = self->witness->tactic;
        memcpy(trial->gates, self->witness->gates, sizeof trial->gates);
        if (trial->castings.count && !run_trial(&self->campaign, trial, error))
            return false;
        trial->runs = 0;
        if (trial->finding->level != LEVEL_CONFIRMED)
            memset(trial->gates, 0, sizeof trial->gates);
    }
    return true;
}

static bool stop_under_debugger(struct campaign campaign, struct trial *trial, struct error *error)
{
    const char *gdb = find_program(campaign.arena, "gdb");
    if (!gdb)
        return fail(error, "--gdb needs gdb on PATH");
    string_vec command = {0};
    strings_append(campaign.arena, &command,
                   STRINGS(gdb, "-q", "-ex", "set startup-with-shell off"));
    /* The runtime ends a process that has deadlocked, and all its threads still wait then. */
    if (trial->goal == GOAL_BLOCK)
        strings_append(campaign.arena, &command, STRINGS("-ex", "catch syscall exit_group"));
    strings_append(campaign.arena, &command,
                   STRINGS("-ex", "run", "-ex", "thread apply all backtrace", "--args"));
    strings_append(campaign.arena, &command, &campaign.launch.arguments);
    campaign.launch = (struct launch){gdb, command, OUTPUT_TO_ERRORS, .is_interactive = true};
    campaign.traps = true;
    return run_trial(&campaign, trial, error);
}

static bool save_witness(const struct confirmation *self, const struct trial *trial,
                         struct error *error)
{
    struct arena *arena = self->settings->arena;
    const struct options *options = self->settings->options;
    struct finding *finding = trial->finding;
    const char *folder = options->witness_folder ? options->witness_folder : "racecheck-witnesses";
    struct witness witness = {
        finding->fingerprint,    kind_names[finding->kind], finding->object,
        options->database,       options->config,           options->inputs,
        options->compiler_flags, options->link_flags,       options->program_arguments,
        options->build_flags,    .tactic = trial->tactic};
    memcpy(witness.gates, trial->gates, sizeof witness.gates);
    finding->witness = format_string(arena, "%s/%s.json", folder, finding->fingerprint);
    return (make_folders(arena, folder) ||
            fail(error, "%s: cannot make it: %s", folder, strerror(errno))) &&
           write_witness(arena, finding->witness, &witness, error);
}

/* A witness that cannot be written must not cost the user the report. */
static void record_outcomes(struct confirmation *self)
{
    struct report *report = &self->report;
    for (uint32_t i = 0; i < self->campaign.trials.count; i++) {
        const struct trial *trial = &self->campaign.trials.items[i];
        struct error error;
        if (trial->finding->level != LEVEL_CONFIRMED) {
            trial->finding->confirmation = reason_for_failure(trial);
        } else if (!self->witness && !save_witness(self, trial, &error)) {
            trial->finding->witness = NULL;
            strings_add(report->arena, &report->warnings,
                        format_string(report->arena, "warning: %s", error.message));
        }
    }
    report->incomplete |= self->campaign.cut_short;
    if (self->campaign.cut_short)
        VEC_PUSH(
            report->arena, report->warnings,
            "warning: not every finding was tried in every way; raise --budget, or use --shard");
}

static bool try_findings(struct confirmation *self, const char *folder, struct error *error)
{
    if (!prepare_campaign(self, folder, error))
        return false;
    progress_phase(&self->progress, "confirm");
    if ((self->witness && !try_witnessed_tactic(self, error)) ||
        !run_campaign(&self->campaign, error))
        return false;
    record_outcomes(self);
    return true;
}

static bool debug_first_confirmed(struct confirmation *self, struct error *error)
{
    for (uint32_t i = 0; i < self->campaign.trials.count; i++)
        if (self->campaign.trials.items[i].finding->level == LEVEL_CONFIRMED)
            return stop_under_debugger(self->campaign, &self->campaign.trials.items[i], error);
    return true;
}

static enum exit_status confirm(struct settings *settings, const struct witness *witness,
                                struct error *error)
{
    const struct options *options = settings->options;
    struct confirmation self = {settings, {.arena = settings->arena}, .witness = witness};
    /* A replay asks only whether the bug still happens. */
    enum level shown = witness                                             ? LEVEL_CONFIRMED
                       : options->fingerprints.count && options->level < 0 ? LEVEL_POSSIBLE
                                                                           : settings->checks.level;

    settings->checks.level = LEVEL_POSSIBLE;
    progress_start(&self.progress, &self.report, "read");
    const char *folder =
        find_statically(&self, error) ? make_scratch_folder(settings->arena, error) : NULL;
    bool done = folder && (!self.report.findings.count || try_findings(&self, folder, error));
    progress_finish(&self.progress);
    done = done && (!options->gdb || debug_first_confirmed(&self, error));
    if (folder)
        remove_folder(settings->arena, folder);
    if (!done)
        return STATUS_FAILED;
    settings->checks.level = shown;
    report_sort(&self.report);
    filter_report(settings, &self.report);
    return deliver_report(settings, &self.report, error);
}

static string_vec given_or(string_vec given, string_vec stored)
{
    return given.count ? given : stored;
}

enum exit_status confirm_command(struct settings *settings, struct error *error)
{
    struct options options = *settings->options;
    struct witness witness;
    if (!options.replay)
        return confirm(settings, NULL, error);
    if (!read_witness(settings->arena, options.replay, &witness, error))
        return STATUS_FAILED;
    if (!options.inputs.count && !options.database) {
        options.inputs = witness.inputs;
        options.database = witness.database;
    }
    if (!options.inputs.count && !options.database) {
        fail(error, "%s: it names no program; add the inputs", options.replay);
        return STATUS_FAILED;
    }
    options.compiler_flags = given_or(options.compiler_flags, witness.compiler_flags);
    options.link_flags = given_or(options.link_flags, witness.link_flags);
    options.program_arguments = given_or(options.program_arguments, witness.arguments);
    options.build_flags = given_or(options.build_flags, witness.build_flags);
    options.from_build |= options.build_flags.count > 0;
    options.config = options.config ? options.config : witness.config;
    struct settings replaying;
    if (!read_settings(settings->arena, &options, &replaying, error))
        return STATUS_FAILED;
    /* A bug that was accepted has not been repaired. */
    replaying.baseline.count = 0;
    return confirm(&replaying, &witness, error);
}
