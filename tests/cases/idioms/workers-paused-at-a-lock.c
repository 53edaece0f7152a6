/* Workers report, then wait at a lock while the table is resized. The twin does not wait for them. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t pause_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t reported = PTHREAD_COND_INITIALIZER;
static int paused, size = 16;

int next_request(int size);

static void *worker(void *arg)
{
    for (int request; (request = next_request(size));)
        if (request == 'p') {
            pthread_mutex_lock(&lock);
            paused++;
            pthread_cond_signal(&reported);
            pthread_mutex_unlock(&lock);
            pthread_mutex_lock(&pause_lock);
            pthread_mutex_unlock(&pause_lock);
        }
    return arg;
}

static void *resizer(void *arg)
{
    pthread_mutex_lock(&pause_lock);
    pthread_mutex_lock(&lock);
    for (paused = 0; !BROKEN && paused < 1;)
        pthread_cond_wait(&reported, &lock);
    pthread_mutex_unlock(&lock);
    size *= 2; // expect: data-race
    pthread_mutex_unlock(&pause_lock);
    return arg;
}

int main(void)
{
    return run_together(worker, resizer);
}
