/* A queue hands over its jobs, not the slot in which each worker notes its own. */
#include <pthread.h>

#include "../twin.h"

enum { WORKERS = 4 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t filled = PTHREAD_COND_INITIALIZER;
static int queued, jobs[64], running[WORKERS];
int next_job(void);
void run(int job);

static void *work(void *id)
{
    for (;;) {
        pthread_mutex_lock(&lock);
        while (!queued)
            pthread_cond_wait(&filled, &lock);
        int job = jobs[--queued];
        running[(long)id] = job;
        pthread_mutex_unlock(&lock);
        run(job);
        if (!BROKEN)
            pthread_mutex_lock(&lock);
        running[(long)id] = 0; // expect: data-race
        if (!BROKEN)
            pthread_mutex_unlock(&lock);
    }
}

int main(void)
{
    pthread_t threads[WORKERS];
    for (long i = 0; i < WORKERS; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (int job; (job = next_job());) {
        pthread_mutex_lock(&lock);
        int copies = 0;
        for (int i = 0; i < WORKERS; i++)
            copies += running[i] == job;
        if (!copies && queued < 64)
            jobs[queued++] = job;
        pthread_cond_signal(&filled);
        pthread_mutex_unlock(&lock);
    }
    return 0;
}
