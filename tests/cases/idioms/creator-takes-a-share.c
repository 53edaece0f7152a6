/* Main works on the part that it gave to no thread. In the twin, a thread has that part too. */
#include <pthread.h>

#include "../twin.h"

static long sums[64];

static void *worker(void *arg)
{
    sums[(long)arg]++; // expect: data-race
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t threads[64];
    for (long i = BROKEN ? 0 : 1; i < argc; i++)
        pthread_create(&threads[i], NULL, worker, (void *)i);
    worker(NULL);
    for (long i = BROKEN ? 0 : 1; i < argc; i++)
        pthread_join(threads[i], NULL);
    return (int)sums[1];
}
