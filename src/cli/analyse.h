/* The static analysis of one program. */
#ifndef CLI_ANALYSE_H
#define CLI_ANALYSE_H
#include "cli/progress.h"
#include "cli/settings.h"

/* Fills the progress's report. NULL on failure. */
struct checker *analyse_program(const struct settings *settings, const struct project *project,
                                uint32_t index, struct progress *progress, struct error *error);
#endif
