#include "trace/replay.h"

#include <errno.h>
#include <inttypes.h>

#include "detect/describe.h"
#include "detect/lock_cycles.h"
#include "detect/regions.h"
#include "detect/system.h"
#include "trace/format.h"
#include "trace/readers.h"

static bool read_either_format(struct reading *reading)
{
    struct trace_input *input = &reading->input;
    if (!refill_input(input, reading->error))
        return false;
    if (!input_left(input))
        return fail(reading->error, "%s: the trace is empty", input->name);
    return memcmp(input->at, TRACE_MAGIC, MIN(input_left(input), TRACE_MAGIC_SIZE)) == 0
               ? read_recording(reading)
               : read_std_trace(reading);
}

static void note_gap(struct report *report, const char *name, const char *message)
{
    report->incomplete = true;
    VEC_PUSH(report->arena, report->assumptions, (struct assumption){message, {"", "", "", 0, 0}});
    VEC_PUSH(report->arena, report->warnings,
             format_string(report->arena, "warning: %s: %s", name, message));
}

static void describe_reading(const struct reading *reading, struct report *report)
{
    observe_lock_cycles();
    describe_session(report);
    report->execution = reading->execution;
    report->seconds = (double)(microseconds_now() - session()->started) / SECOND;
    VEC_PUSH(report->arena, report->counts, (struct count){"events", reading->event_count});
    if (reading->is_cut_short)
        note_gap(report, reading->input.name,
                 format_string(report->arena,
                               "the trace is cut short (truncated) after %" PRIu64
                               " event%s, and was analysed as far as it goes",
                               reading->event_count, plural(reading->event_count)));
    if (reading->has_clipped_access)
        note_gap(report, reading->input.name,
                 "only the first 256 MB of a longer access were checked");
}

static bool replay_in_session(struct reading *reading, enum detector detector,
                              struct report *report)
{
    int descriptor = session_create(&(struct session_options){detector, .supervised = true});
    bool is_open = descriptor >= 0 && shadow_open();
    bool done = is_open ? read_either_format(reading)
                        : fail(reading->error,
                               "cannot reserve addresses for the analysis: %s; is 'ulimit -v' or "
                               "'ulimit -f' set?",
                               strerror(errno));
    if (done)
        describe_reading(reading, report);
    forget_global_regions();
    if (is_open)
        shadow_close();
    if (descriptor >= 0)
        session_close(descriptor);
    return done;
}

bool replay_trace(const char *path, enum detector detector, struct report *report,
                  struct error *error)
{
    struct reading reading = {arena_new(), .error = error};
    bool done = open_input(reading.arena, path, &reading.input, error);
    if (done) {
        done = replay_in_session(&reading, detector, report);
        close_input(&reading.input);
    }
    arena_free(reading.arena);
    return done;
}
