/* Locking depends on a flag that is set before the threads start; in the twin, after. */
#include <pthread.h>
#include <stdbool.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static bool threaded;
static int count;

static void enter(void)
{
    if (threaded) // expect: data-race
        pthread_mutex_lock(&lock);
}

static void leave(void)
{
    if (threaded)
        pthread_mutex_unlock(&lock);
}

static void *worker(void *arg)
{
    enter();
    count++; // expect: data-race
    leave();
    return NULL;
}

int main(void)
{
    pthread_t thread;
    if (!BROKEN)
        threaded = true;
    pthread_create(&thread, NULL, worker, NULL);
    if (BROKEN)
        threaded = true; // expect: data-race
    worker(NULL);
    return pthread_join(thread, NULL);
}
