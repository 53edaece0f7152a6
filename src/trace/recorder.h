/* The events of the open session -> a trace file. */
#ifndef TRACE_RECORDER_H
#define TRACE_RECORDER_H
#include "check/finding.h"
#include "support/error.h"

struct recorder;

/* Before the program starts. NULL if the file cannot be made. */
struct recorder *start_recording(struct arena *arena, const char *path, struct error *error);
/* To be called often, because the program waits while the ring is full. It soon returns, and says
 * whether there was anything to do. */
bool drain_events(void *recorder);
/* One of these ends it, once the program is gone. */
bool finish_recording(struct recorder *recorder, const struct execution *execution,
                      struct error *error);
void abandon_recording(struct recorder *recorder);
#endif
