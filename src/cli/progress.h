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
    pthread_mutex_t lock; /* guards `phase` */
    pthread_cond_t finished;
    const char *phase; /* NULL once finished */
};

void progress_start(struct progress *progress, struct report *report, const char *first_phase);
void progress_phase(struct progress *progress, const char *phase);
/* Records the last phase and clears the line. */
void progress_finish(struct progress *progress);
#endif
