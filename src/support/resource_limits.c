#include "support/resource_limits.h"

#include <fcntl.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "support/allocator.h"
#include "support/error.h"

enum {
    DEFAULT_SECONDS = 3600,
    MEGABYTE = 1 << 20,
    NANOSECONDS = 1000000000,
    PATROL = NANOSECONDS / 50
};

static long megabytes_of(long pages)
{
    return pages / (MEGABYTE / sysconf(_SC_PAGESIZE));
}

/* Not the peak, which a process inherits from whatever started it. */
static long resident_megabytes(void)
{
    char sizes[128] = "", *resident;
    int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    ssize_t size = read(file, sizes, sizeof sizes - 1);
    close(file);
    return size > 0 && strtol(sizes, &resident, 10) ? megabytes_of(strtol(resident, NULL, 10)) : 0;
}

static _Noreturn void refuse(const struct limits *limits, double amount, const char *unit,
                             const char *option)
{
    dprintf(limits->standard_error,
            ERROR_PREFIX "%s: the analysis needs more than %g %s; raise %s, or leave files out\n",
            limits->job, amount, unit, option);
    _exit(2);
}

static void *watch(void *argument)
{
    struct limits *limits = argument;
    struct timespec start, next;
    clock_gettime(CLOCK_MONOTONIC, &start);
    pthread_mutex_lock(&limits->lock);
    while (!limits->finished) {
        clock_gettime(CLOCK_MONOTONIC, &next);
        if ((double)(next.tv_sec - start.tv_sec) +
                (double)(next.tv_nsec - start.tv_nsec) / NANOSECONDS >
            limits->seconds)
            refuse(limits, limits->seconds, "s", "--max-time");
        ask_for_huge_pages();
        next.tv_sec += (next.tv_nsec + PATROL) / NANOSECONDS;
        next.tv_nsec = (next.tv_nsec + PATROL) % NANOSECONDS;
        if (pthread_cond_clockwait(&limits->changed, &limits->lock, CLOCK_MONOTONIC, &next) &&
            resident_megabytes() > limits->megabytes)
            refuse(limits, (double)limits->megabytes, "MB", "--max-memory");
    }
    pthread_mutex_unlock(&limits->lock);
    return NULL;
}

void limits_enforce(struct limits *limits)
{
    /* A copy, because the loader silences the original at times. */
    *limits = (struct limits){limits->job,
                              limits->seconds > 0 ? limits->seconds : DEFAULT_SECONDS,
                              limits->megabytes ? limits->megabytes
                                                : megabytes_of(sysconf(_SC_PHYS_PAGES)) / 4 * 3,
                              fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0),
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .changed = PTHREAD_COND_INITIALIZER};
    limits->watching = pthread_create(&limits->watcher, NULL, watch, limits) == 0;
}

void limits_lift(struct limits *limits)
{
    pthread_mutex_lock(&limits->lock);
    limits->finished = true;
    pthread_cond_signal(&limits->changed);
    pthread_mutex_unlock(&limits->lock);
    if (limits->watching)
        pthread_join(limits->watcher, NULL);
    if (limits->standard_error >= 0)
        close(limits->standard_error);
}
