/* Loops count down, or from 1. In the twin, each fills in the element of a running thread. */
// mode: static
// mode: --cflag=-O2
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

struct worker {
    pthread_t handle;
    long total;
};

unsigned worker_count(void);
static long scores[64];

static void *count_down(void *worker)
{
    ((struct worker *)worker)->total++; // expect: data-race
    return NULL;
}

static void *score(void *number)
{
    scores[(long)number - 1]++; // expect: data-race
    return NULL;
}

int main(void)
{
    unsigned count = worker_count();
    struct worker *workers = calloc(count + 1, sizeof *workers);
    for (int i = (int)(count - 1); i >= 0; i--) {
        workers[i + BROKEN].total = 1;
        if (pthread_create(&workers[i].handle, NULL, count_down, &workers[i]))
            exit(1);
    }
    for (long i = 1; i < count; i++) {
        pthread_t handle;
        scores[i - BROKEN] = 1;
        pthread_create(&handle, NULL, score, (void *)(i + 1));
    }
    pthread_exit(NULL);
}
