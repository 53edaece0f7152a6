/* Ends the process, with a message and status 2, if a job takes too much time or memory. It watches
 * from a thread of its own, so it also covers LLVM's reader, which cannot be asked to stop. */
#ifndef SUPPORT_RESOURCE_LIMITS_H
#define SUPPORT_RESOURCE_LIMITS_H
#include <pthread.h>
#include <stdbool.h>

struct limits {
    const char *job; /* for the message */
    double seconds;  /* 0 for the default, an hour */
    long megabytes;  /* 0 for the default, three quarters of the machine's memory */

    int standard_error;
    bool watching, finished;
    pthread_t watcher;
    pthread_mutex_t lock;
    pthread_cond_t changed;
};

void limits_enforce(struct limits *limits);
void limits_lift(struct limits *limits);
#endif
