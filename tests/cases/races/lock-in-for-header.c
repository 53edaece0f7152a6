/* A macro spells a critical section as a loop of one round. The twin works after it. */
#include <pthread.h>

#include "../twin.h"

#define LOCKED(m) for (int done = (pthread_mutex_lock(m), 0); !done; pthread_mutex_unlock(m), done++)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int total;

static void *worker(void *arg)
{
    LOCKED(&lock)
    {
        total++;
    }
    if (BROKEN)
        total++; // expect: data-race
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
