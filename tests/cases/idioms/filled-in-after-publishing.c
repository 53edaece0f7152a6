#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

struct job {
    int kind, size, tries, owner, result;
};
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct job *latest;

static void fill(struct job *job, int size)
{
    job->kind = 1;
    job->size = size; // expect: data-race
    job->tries = 0;
    job->owner = 0;
    job->result = 0;
}

static void *watch(void *unused)
{
    pthread_mutex_lock(&lock);
    long size = latest ? latest->size++ : 0; // expect: data-race
    pthread_mutex_unlock(&lock);
    return (void *)size;
}

int main(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, watch, NULL);
    for (int i = 0; i < 10; i++) {
        struct job *job = malloc(sizeof *job);
        if (!BROKEN)
            fill(job, i);
        pthread_mutex_lock(&lock);
        latest = job;
        pthread_mutex_unlock(&lock);
        if (BROKEN)
            fill(job, i);
    }
    pthread_join(thread, NULL);
}
