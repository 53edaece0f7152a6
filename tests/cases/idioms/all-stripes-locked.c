/* A resize takes every stripe. The twin has released them again. */
#include <pthread.h>
#include <stdlib.h>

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
    pthread_t first, second;
    pthread_create(&first, NULL, worker, NULL);
    pthread_create(&second, NULL, worker, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return 0;
}
