/* Time and memory by phase, and a progress line when a terminal is kept waiting. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H
#include <pthread.h>

#include "check/finding.h"

struct progress {
    struct report *report;
    double started, phase_started;
    int terminal;
    bool ticking;
    pthread_t ticker;
    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t finished;
    const char *phase;    /* NULL once finished */
    uint32_t done, total; /* steps of the phase, if it counts any */
};

void progress_start(struct progress *progress, struct report *report, const char *first_phase);
void progress_phase(struct progress *progress, const char *phase);
void progress_count(struct progress *progress, uint32_t done, uint32_t total);
/* Records the last phase and clears the line. */
void progress_finish(struct progress *progress);
#endif
