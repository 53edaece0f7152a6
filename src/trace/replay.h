/* A trace, in either format -> the findings of one detector. */
#ifndef TRACE_REPLAY_H
#define TRACE_REPLAY_H
#include "check/finding.h"
#include "detect/session.h"
#include "support/error.h"

/* A trace that is cut short gives an incomplete report, and a malformed one an error. No other
 * session may be open. */
bool replay_trace(const char *path, enum detector detector, struct report *report,
                  struct error *error);
#endif
