/* The twin waits at a barrier while holding a lock that the other party needs. */
#include <pthread.h>

#include "../twin.h"

enum { N = 4 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t barrier;

static void *worker(void *arg)
{
    pthread_mutex_lock(&lock); // expect: deadlock
    if (!BROKEN)
        pthread_mutex_unlock(&lock);
    pthread_barrier_wait(&barrier); // expect: deadlock
    if (BROKEN)
        pthread_mutex_unlock(&lock);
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
