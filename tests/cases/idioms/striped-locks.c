/* A lock per bucket. The twin takes the next bucket's. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

enum { N = 4 };
static pthread_mutex_t locks[9];
static int buckets[8];

static void *adder(void *arg)
{
    int i = rand() % 8;
    pthread_mutex_lock(&locks[i]);
    buckets[i]++; // expect: data-race
    pthread_mutex_unlock(&locks[i]);
    return NULL;
}

static void *clearer(void *arg)
{
    int i = rand() % 8;
    pthread_mutex_lock(&locks[i + BROKEN]);
    buckets[i] = 0; // expect: data-race
    pthread_mutex_unlock(&locks[i + BROKEN]);
    return NULL;
}

int main(void)
{
    pthread_t first, second;
    pthread_create(&first, NULL, adder, NULL);
    pthread_create(&second, NULL, clearer, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return 0;
}
