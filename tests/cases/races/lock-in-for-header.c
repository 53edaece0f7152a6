/* A macro spells a critical section as a loop of one round. The twin works after it. */
#include <pthread.h>

#include "../together.h"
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
    return run_together(worker, worker);
}
