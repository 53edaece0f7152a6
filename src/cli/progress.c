#include "cli/progress.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

enum {
    NANOSECONDS = 1000000000,
    FIRST_NANOSECONDS = NANOSECONDS / 2,
    REDRAW_NANOSECONDS = NANOSECONDS / 5
};

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* It writes to a copy of standard error, because the loader silences the original at times. */
static void *tick(void *argument)
{
    struct progress *progress = argument;
    bool drawn = false;
    pthread_mutex_lock(&progress->lock);
    while (progress->phase) {
        struct timespec deadline;
        clock_gettime(CLOCK_REALTIME, &deadline);
        deadline.tv_nsec += drawn ? REDRAW_NANOSECONDS : FIRST_NANOSECONDS;
        deadline.tv_sec += deadline.tv_nsec / NANOSECONDS;
        deadline.tv_nsec %= NANOSECONDS;
        if (pthread_cond_timedwait(&progress->finished, &progress->lock, &deadline) &&
            progress->phase) {
            char count[32] = "";
            if (progress->total)
                snprintf(count, sizeof count, " %u/%u", progress->done, progress->total);
            dprintf(progress->terminal, "\r\033[Kracecheck: %s%s (%.0f s)\r", progress->phase,
                    count, now() - progress->started);
            drawn = true;
        }
    }
    pthread_mutex_unlock(&progress->lock);
    if (drawn)
        dprintf(progress->terminal, "\033[K");
    return NULL;
}

void progress_start(struct progress *progress, struct report *report, const char *first_phase)
{
    *progress = (struct progress){.report = report,
                                  .started = now(),
                                  .phase_started = now(),
                                  .terminal = -1,
                                  .phase = first_phase,
                                  .lock = PTHREAD_MUTEX_INITIALIZER,
                                  .finished = PTHREAD_COND_INITIALIZER};
    if (isatty(STDERR_FILENO) && !same_string(getenv("TERM"), "dumb"))
        progress->terminal = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    progress->ticking =
        progress->terminal >= 0 && pthread_create(&progress->ticker, NULL, tick, progress) == 0;
}

void progress_phase(struct progress *progress, const char *phase)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    double time = now();
    pthread_mutex_lock(&progress->lock);
    VEC_PUSH(progress->report->arena, progress->report->phases,
             (struct phase_cost){progress->phase, time - progress->phase_started, usage.ru_maxrss});
    progress->phase = phase;
    progress->total = 0;
    pthread_mutex_unlock(&progress->lock);
    progress->phase_started = time;
    progress->report->seconds = time - progress->started;
}

void progress_count(struct progress *progress, uint32_t done, uint32_t total)
{
    pthread_mutex_lock(&progress->lock);
    progress->done = done;
    progress->total = total;
    pthread_mutex_unlock(&progress->lock);
}

void progress_finish(struct progress *progress)
{
    progress_phase(progress, NULL);
    pthread_cond_signal(&progress->finished);
    if (progress->ticking)
        pthread_join(progress->ticker, NULL);
    if (progress->terminal >= 0)
        close(progress->terminal);
}
