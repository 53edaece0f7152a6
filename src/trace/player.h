/* What the readers of both formats do with an event once they have it. */
#ifndef TRACE_PLAYER_H
#define TRACE_PLAYER_H
#include "detect/events.h"

/* Each takes memory until it ends, although only the first few thousand are checked. */
enum { MOST_LIVE_THREADS = 1 << 16 };

/* Under `overlap`, an access is in flight until its thread's next event. */
void play_overlapping(struct actor *actor, const struct event *event);

static inline void play(struct actor *actor, const struct event *event)
{
    (session()->options.detector == DETECTOR_OVERLAP ? play_overlapping : detect)(actor, event);
}
#endif
