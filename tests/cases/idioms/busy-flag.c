/* Whoever finds the flag clear flushes outside the lock. The twin clears it too soon. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int flushing, pending, written;

static void *worker(void *arg)
{
    pthread_mutex_lock(&lock);
    pending++;
    if (!flushing) {
        flushing = 1;
        int batch = pending;
        if (BROKEN)
            flushing = 0;
        pthread_mutex_unlock(&lock);
        written += batch; // expect: data-race
        pthread_mutex_lock(&lock);
        flushing = 0;
    }
    pthread_mutex_unlock(&lock);
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
