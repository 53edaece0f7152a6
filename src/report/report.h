/* Findings -> text and JSON. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H
#include "check/finding.h"

enum { REPORT_SCHEMA = 1 };

struct report_style {
    bool colour, stats, show_safe;
};

void write_text_report(const struct report *report, struct report_style style, struct text *out);
void write_json_report(const struct report *report, struct report_style style, struct text *out);
/* What a kind of finding means, and the usual repairs. */
const char *explanation(enum finding_kind kind);
#endif
