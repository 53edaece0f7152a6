/* The last step of every command that reports findings. */
#ifndef CLI_DELIVER_H
#define CLI_DELIVER_H
#include "cli/settings.h"

/* Drops the findings that are below the level, of other kinds, or suppressed. */
void filter_report(const struct settings *settings, struct report *report);
/* Applies or writes the baseline, then writes the report. */
enum exit_status deliver_report(const struct settings *settings, struct report *report,
                                struct error *error);
void print_warnings(const struct report *report);
#endif
