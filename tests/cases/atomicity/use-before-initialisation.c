/* The twin sets the pointer only after the thread has started. */
#include <pthread.h>
#include <stdio.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int value, *limit;

static void *worker(void *arg)
{
    pthread_mutex_lock(&lock);
    printf("%d", *limit); // expect: order-violation
    pthread_mutex_unlock(&lock);
    return NULL;
}

int main(void)
{
    pthread_t thread;
    if (!BROKEN)
        limit = &value;
    pthread_create(&thread, NULL, worker, NULL);
    pthread_mutex_lock(&lock);
    limit = &value; // expect: order-violation
    pthread_mutex_unlock(&lock);
    return pthread_join(thread, NULL);
}
