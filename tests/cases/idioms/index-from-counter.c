/* An atomic counter hands out indexes. The twin halves them. */
#include <pthread.h>
#include <stdatomic.h>

#include "../twin.h"

enum { N = 4 };
static atomic_int next;
static int data[64];

static void *worker(void *arg)
{
    for (int i; (i = atomic_fetch_add(&next, 1)) < 64;)
        data[BROKEN ? i / 2 : i]++; // expect: data-race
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
