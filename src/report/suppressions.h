/* Findings that the user accepts: by comments in the source, by the configuration, and by
 * ThreadSanitizer's suppression files. */
#ifndef REPORT_SUPPRESSIONS_H
#define REPORT_SUPPRESSIONS_H
#include "check/finding.h"
#include "model/model.h"

/* A site is suppressed if all that is given matches it. */
struct suppression {
    const char *origin;                   /* for a note that it is unused */
    unsigned kinds;                       /* bit per enum finding_kind */
    const char *file, *function, *object; /* globs */
    const char *path;                     /* of a comment: absolute */
    uint32_t line;
    const char *anywhere; /* ThreadSanitizer's: a glob for a function, file or variable */
    bool through_callers, used;
};

typedef VEC(struct suppression) suppression_vec;

void add_configured_suppressions(struct arena *arena, const struct config *config,
                                 const char *config_path, suppression_vec *suppressions);
bool parse_sanitizer_suppressions(const char *name, const struct text *contents,
                                  suppression_vec *suppressions, struct error *error);
/* Also reads the comments in the report's source files. A suppression of one of the `checked`
 * kinds that matches nothing is listed in the report. */
void apply_suppressions(struct report *report, const suppression_vec *suppressions,
                        unsigned checked);
#endif
