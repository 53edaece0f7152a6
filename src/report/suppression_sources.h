/* Suppressions in the source, which only `apply_suppressions` needs to ask for. */
#ifndef REPORT_SUPPRESSION_SOURCES_H
#define REPORT_SUPPRESSION_SOURCES_H
#include "report/source_lines.h"
#include "report/suppressions.h"

/* A comment covers its own line, or if it stands alone, the next. */
void add_comment_suppressions(struct source_cache *sources, const char *file,
                              suppression_vec *suppressions);
#endif
