/* Each thread keeps its own block under a key. The twin stores one global there. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

enum { N = 4 };
static pthread_key_t key;
static int common;

static void *worker(void *arg)
{
#if BROKEN
    pthread_setspecific(key, &common);
#else
    pthread_setspecific(key, calloc(1, sizeof(int)));
#endif
    int *count = pthread_getspecific(key);
    ++*count; // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t threads[N];
    for (long i = 0; i < N; i++)
        pthread_create(&threads[i], NULL, worker, NULL);
    for (int i = 0; i < N; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
