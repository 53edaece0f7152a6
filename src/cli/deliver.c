#include "cli/deliver.h"

#include <stdio.h>
#include <unistd.h>

#include "report/baseline.h"
#include "report/report.h"
#include "support/file.h"

void filter_report(const struct settings *settings, struct report *report)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < report->findings.count; i++) {
        const struct finding *finding = &report->findings.items[i];
        if (settings->checks.kinds >> finding->kind & 1 && finding->level >= settings->checks.level)
            report->findings.items[kept++] = *finding;
    }
    report->findings.count = kept;
    /* That a run did not come to a suppressed line says nothing about the suppression. */
    bool exhaustive = !report->execution.runs && !report->incomplete &&
                      settings->options->command == COMMAND_CHECK;
    apply_suppressions(report, &settings->suppressions, exhaustive ? settings->checks.kinds : 0);
}

void print_warnings(const struct report *report)
{
    for (uint32_t i = 0; i < report->warnings.count; i++)
        fprintf(stderr, "racecheck: %s\n", report->warnings.items[i]);
}

static bool wants_colour(const struct options *options)
{
    const char *no_colour = getenv("NO_COLOR");
    if (options->colour != COLOUR_AUTO)
        return options->colour == COLOUR_ALWAYS;
    return !options->output && isatty(STDOUT_FILENO) && !(no_colour && *no_colour) &&
           !same_string(getenv("TERM"), "dumb");
}

static bool accept_findings(struct report *report, const char *path, struct error *error)
{
    if (!write_baseline(report, path, error))
        return false;
    fprintf(stderr, "racecheck: note: %s now accepts %u finding%s\n", path, report->findings.count,
            plural(report->findings.count));
    report->baselined += report->findings.count;
    report->findings.count = 0;
    return true;
}

enum exit_status deliver_report(const struct settings *settings, struct report *report,
                                struct error *error)
{
    static void (*const writers[])(const struct report *, struct report_style, struct text *) = {
        write_text_report, write_json_report, write_sarif_report, write_html_report};
    const struct options *options = settings->options;
    print_warnings(report);
    apply_baseline(report, &settings->baseline);
    if (options->new_baseline && !accept_findings(report, options->new_baseline, error))
        return STATUS_FAILED;
    struct text out = {.arena = settings->arena};
    writers[options->format](report,
                             (struct report_style){wants_colour(options), options->stats,
                                                   .show_safe = options->show_safe},
                             &out);
    if (!write_file(options->output, &out, error))
        return STATUS_FAILED;
    const struct execution *execution = &report->execution;
    bool inconclusive =
        report->incomplete || execution->exit_status || execution->signal || execution->timed_out;
    return report->findings.count ? STATUS_FINDINGS
           : inconclusive         ? STATUS_INCONCLUSIVE
                                  : STATUS_CLEAN;
}
