/* Pointers step through the workers, their parts and the jobs. The twin forgets two steps. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "../twin.h"

enum { WORKERS = 4,
       JOBS = 100 };
struct worker {
    pthread_t thread;
    char *part;
    size_t size;
};
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static long jobs[JOBS], *next_job = jobs;
size_t input(void);

static void *work(void *argument)
{
    struct worker *worker = argument;
    memset(worker->part, 1, worker->size); // expect: data-race
    pthread_mutex_lock(&lock);
    long *job = BROKEN ? next_job : next_job++;
    pthread_mutex_unlock(&lock);
    *job = (long)input(); // expect: data-race
    return NULL;
}

int main(void)
{
    size_t size = input();
    char *part = malloc(size * WORKERS);
    struct worker *workers = calloc(WORKERS, sizeof *workers);
    for (struct worker *worker = workers; worker != workers + WORKERS; worker++) {
        *worker = (struct worker){.part = part, .size = size};
        if (!BROKEN)
            part += size;
        pthread_create(&worker->thread, NULL, work, worker);
    }
    pthread_exit(NULL);
}
