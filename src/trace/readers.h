/* Each reader plays a whole trace into the open session. It starts with the window filled. */
#ifndef TRACE_READERS_H
#define TRACE_READERS_H
#include "check/finding.h"
#include "trace/input.h"

struct reading {
    struct arena *arena; /* freed when the trace ends */
    struct trace_input input;
    struct error *error;
    struct execution execution;
    uint64_t event_count;
    bool is_cut_short;
    bool has_clipped_access; /* one was too long to check all of it */
};

bool read_std_trace(struct reading *reading);
bool read_recording(struct reading *reading);
#endif
