#include <pthread.h>

#include "../twin.h"

static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_t worker;
static int pending;

static void *work(void *unused)
{
    pthread_mutex_lock(&lock);
    pending--; // expect: data-race
    pthread_mutex_unlock(&lock);
    return NULL;
}

static void start_pool(void)
{
    pending = 1;
    pthread_create(&worker, NULL, work, NULL);
    if (BROKEN)
        pending = 2; // expect: data-race
}

static void need_pool(void)
{
    pthread_once(&once, start_pool);
}

void submit(void)
{
    need_pool();
    pthread_mutex_lock(&lock);
    pending++;
    pthread_mutex_unlock(&lock);
}
