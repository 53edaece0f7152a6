/* Declared guards hold. The twin breaks each. */
#include <pthread.h>
#include <stdio.h>

#include "../twin.h"

#include <racecheck.h>
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int total RC_GUARDED_BY(lock);
static int rough RC_IGNORE;
static struct queue {
    pthread_mutex_t mutex;
    int length RC_GUARDED_BY(mutex);
} queue;

RC_REQUIRES(lock)
static void note(void)
{
    puts("noted");
}

static void *worker(void *arg)
{
    rough++;
    pthread_mutex_lock(&lock);
    total++;
    note();
    pthread_mutex_unlock(&lock);
    pthread_mutex_lock(&queue.mutex);
    queue.length++;
    pthread_mutex_unlock(&queue.mutex);
    if (BROKEN) {
        total = 0; // expect: guard-violation
        queue.length = 0; // expect: guard-violation
        note(); // expect: guard-violation
    }
    return NULL;
}

int main(void)
{
    pthread_t thread;
    total = 1;
    pthread_create(&thread, NULL, worker, NULL);
    rough++;
    return pthread_join(thread, NULL);
}
