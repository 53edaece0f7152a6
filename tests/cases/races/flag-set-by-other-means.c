/* One thread alone sets the flag. In the twin the input may too, so the wait proves nothing. */
#include <pthread.h>
#include <unistd.h>

#include "../together.h"
#include "../twin.h"

// mode: --level possible
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int ready, result;

static void *producer(void *arg)
{
    result = 1; // expect: data-race
    pthread_mutex_lock(&lock);
    ready = 1;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
    return arg;
}

static void *consumer(void *arg)
{
    pthread_mutex_lock(&lock);
    while (!ready)
        pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
    result++;
    return arg;
}

int main(void)
{
    if (BROKEN)
        read(0, &ready, sizeof ready);
    return run_together(producer, consumer);
}
