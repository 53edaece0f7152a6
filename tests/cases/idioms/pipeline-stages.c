#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

enum { WORKERS = 3 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static struct worker {
    pthread_t thread;
    long batch;
} workers[WORKERS];
static long batches, lines_read;

static void *work(void *argument)
{
    struct worker *self = argument;
    for (int round = 0; round < 10; round++) {
        pthread_mutex_lock(&lock);
        while (!BROKEN) {
            int i = 0;
            while (i < WORKERS && workers[i].batch >= self->batch)
                i++;
            if (i == WORKERS)
                break;
            pthread_cond_wait(&changed, &lock);
        }
        pthread_mutex_unlock(&lock);
        lines_read++; // expect: data-race
        pthread_mutex_lock(&lock);
        self->batch = batches++;
        pthread_cond_broadcast(&changed);
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

int main(void)
{
    for (int i = 0; i < WORKERS; i++)
        workers[i].batch = batches++;
    for (int i = 0; i < WORKERS; i++)
        pthread_create(&workers[i].thread, NULL, work, &workers[i]);
    for (int i = 0; i < WORKERS; i++)
        pthread_join(workers[i].thread, NULL);
}
