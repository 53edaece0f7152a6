/* The `check` and `graph` commands. */
#include "cli/analyse.h"
#include "cli/commands.h"
#include "cli/deliver.h"
#include "cli/static_report.h"
#include "support/file.h"

enum exit_status check_command(struct settings *settings, struct error *error)
{
    struct report report;
    if (!make_static_report(settings, request_from(settings), &report, error))
        return STATUS_FAILED;
    filter_report(settings, &report);
    return deliver_report(settings, &report, error);
}

enum exit_status graph_command(struct settings *settings, struct error *error)
{
    const struct options *options = settings->options;
    struct report report = {.arena = settings->arena};
    struct text out = {.arena = settings->arena};
    struct project project;
    struct progress progress;
    progress_start(&progress, &report, "load");
    struct checker *checker = open_one_program(settings, &project, &progress, error)
                                  ? analyse_program(settings, &project, 0, &progress, error)
                                  : NULL;
    progress_finish(&progress);
    print_warnings(&report);
    bool drawn =
        checker && write_graph(checker, (enum view)options->view, &options->functions, &out, error);
    return drawn && write_file(options->output, &out, error) ? STATUS_CLEAN : STATUS_FAILED;
}
