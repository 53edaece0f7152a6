/* The static analysis of all the programs of a project: in parallel, and through the cache. */
#ifndef CLI_STATIC_REPORT_H
#define CLI_STATIC_REPORT_H
#include "cli/progress.h"
#include "cli/settings.h"

/* Compiles and links, with progress. Files that do not compile are noted in the report. */
bool open_with_progress(struct project_request request, struct project *project,
                        struct progress *progress, struct error *error);
/* The same, for a command that takes just one program. */
bool open_one_program(struct settings *settings, struct project *project, struct progress *progress,
                      struct error *error);
bool make_static_report(struct settings *settings, struct project_request request,
                        struct report *report, struct error *error);
#endif
