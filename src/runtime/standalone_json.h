/* The JSON report without Jansson, which a tested program is not linked with. It has the fields
 * that a run's findings can have. */
#ifndef RUNTIME_STANDALONE_JSON_H
#define RUNTIME_STANDALONE_JSON_H
#include "check/finding.h"

void write_plain_json(const struct report *report, struct text *out);
#endif
