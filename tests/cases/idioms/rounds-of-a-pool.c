/* Main sets a job, wakes its workers and waits for them, round after round. The twin does not wait. */
#include <pthread.h>

#include "../twin.h"

enum { WORKERS = 4 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t begun = PTHREAD_COND_INITIALIZER, ended = PTHREAD_COND_INITIALIZER;
static int generation, left, job;

static void *worker(void *arg)
{
    for (int seen = 0;;) {
        pthread_mutex_lock(&lock);
        while (generation == seen)
            pthread_cond_wait(&begun, &lock);
        seen = generation;
        pthread_mutex_unlock(&lock);
        if (job < 0)
            return arg;
        pthread_mutex_lock(&lock);
        if (--left == 0)
            pthread_cond_signal(&ended);
        pthread_mutex_unlock(&lock);
    }
}

int main(void)
{
    pthread_t thread;
    for (int i = 0; i < WORKERS; i++)
        pthread_create(&thread, NULL, worker, NULL);
    for (int round = 0; round < 9; round++) {
        job = round; // expect: data-race
        pthread_mutex_lock(&lock);
        left = WORKERS;
        generation++;
        pthread_cond_broadcast(&begun);
#if !BROKEN
        while (left)
            pthread_cond_wait(&ended, &lock);
#endif
        pthread_mutex_unlock(&lock);
    }
    return 0;
}
