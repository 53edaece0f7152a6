/* A resize takes every stripe. The twin has released them again. */
#include <pthread.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

enum { STRIPES = 8 };
static pthread_mutex_t locks[STRIPES];
static int size, counts[STRIPES];

static void *worker(void *arg)
{
    long stripe = random() % STRIPES;
    pthread_mutex_lock(&locks[stripe]);
    counts[stripe] += size;
    pthread_mutex_unlock(&locks[stripe]);
    for (int i = 0; i < STRIPES; i++)
        pthread_mutex_lock(&locks[i]);
    size *= 2;
    for (int i = 0; i < STRIPES; i++)
        pthread_mutex_unlock(&locks[i]);
    if (BROKEN)
        size++; // expect: data-race
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
