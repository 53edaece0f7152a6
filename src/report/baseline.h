/* Findings that were there before, and are not to fail a run. */
#ifndef REPORT_BASELINE_H
#define REPORT_BASELINE_H
#include "check/finding.h"
#include "support/error.h"

enum { BASELINE_VERSION = 1 };

bool write_baseline(const struct report *report, const char *path, struct error *error);
/* A JSON report serves as a baseline too. */
bool parse_baseline(const char *name, const struct text *contents, string_vec *fingerprints,
                    struct error *error);
void apply_baseline(struct report *report, const string_vec *fingerprints);
/* Keeps what a change to these files (absolute paths) added. An old finding counts as added if
 * some function that it reaches through those files now takes part without a lock. */
void keep_added_findings(struct report *report, const struct report *before,
                         const string_vec *changed);
#endif
