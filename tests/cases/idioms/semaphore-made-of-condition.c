/* A count that starts at 1 is a lock. In the twin it starts at 2. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t posted = PTHREAD_COND_INITIALIZER;
static int permits = 1 + BROKEN, total;

static void acquire(void)
{
    pthread_mutex_lock(&lock);
    while (permits <= 0)
        pthread_cond_wait(&posted, &lock);
    permits--;
    pthread_mutex_unlock(&lock);
}

static void release(void)
{
    pthread_mutex_lock(&lock);
    permits++;
    pthread_cond_signal(&posted);
    pthread_mutex_unlock(&lock);
}

static void *worker(void *arg)
{
    acquire();
    total++; // expect: data-race
    release();
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
