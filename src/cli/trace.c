/* The `trace` command. */
#include "cli/commands.h"
#include "cli/deliver.h"
#include "trace/replay.h"

enum exit_status trace_command(struct settings *settings, struct error *error)
{
    const struct options *options = settings->options;
    struct report report = {.arena = settings->arena};
    if (options->inputs.count != 1) {
        fail(error, "'trace' takes one file; analyse each, and join the reports with 'merge'");
        return STATUS_FAILED;
    }
    if (!replay_trace(options->inputs.items[0],
                      options->detector < 0 ? DETECTOR_HB : (enum detector)options->detector,
                      &report, error))
        return STATUS_FAILED;
    filter_report(settings, &report);
    return deliver_report(settings, &report, error);
}
