/* Findings -> text, JSON, SARIF and HTML; and JSON -> findings. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H
#include "check/finding.h"
#include "support/error.h"

enum { REPORT_SCHEMA = 1 };

struct report_style {
    bool colour, stats, show_safe;
    bool whole; /* JSON only: also what the other formats need, for a copy that is read back */
};

void write_text_report(const struct report *report, struct report_style style, struct text *out);
/* Without the summary. */
void write_text_findings(const struct report *report, struct report_style style, struct text *out);
void write_json_report(const struct report *report, struct report_style style, struct text *out);
void write_sarif_report(const struct report *report, struct report_style style, struct text *out);
void write_html_report(const struct report *report, struct report_style style, struct text *out);
struct json_t *report_json(const struct report *report, struct report_style style);

/* Fills an empty report. `name` is for messages. */
bool read_json_report(const char *name, const struct text *contents, struct report *report,
                      struct error *error);
/* Adds the report on another program or run, and uses it up. Findings that both have become one. */
void merge_report(struct report *into, const struct report *other);

extern const char *const kind_nouns[KIND_COUNT];
/* What a kind of finding means, and the usual repairs. */
const char *explanation(enum finding_kind kind);
/* "write in deposit(), main thread, holding no lock" */
const char *site_description(struct arena *arena, const struct site *site);
/* "2 data races, 1 deadlock" */
const char *findings_summary(const struct report *report);
/* "; 3 suppressed; the analysis is incomplete", or nothing. */
const char *summary_remarks(const struct report *report);
#endif
