// The worker dereferences a pointer that main sets only after starting it. The lock rules out
// a data race, but nothing except the worker's slow start puts the two in order.
// mode: confirm --level confirmed
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct limits {
    int retries;
};

static pthread_mutex_t limits_lock = PTHREAD_MUTEX_INITIALIZER;
static struct limits *limits;

static void *work(void *arg)
{
    int *retries = arg;
    usleep(10000);
    pthread_mutex_lock(&limits_lock);
    *retries = limits->retries; // expect: order-violation
    pthread_mutex_unlock(&limits_lock);
    return NULL;
}

int main(void)
{
    pthread_t worker;
    int retries = 0;
    struct limits *loaded = malloc(sizeof *loaded);
    if (!loaded)
        return 1;
    loaded->retries = 4;

    pthread_create(&worker, NULL, work, &retries);
    pthread_mutex_lock(&limits_lock);
    limits = loaded; // expect: order-violation
    pthread_mutex_unlock(&limits_lock);

    pthread_join(worker, NULL);
    printf("%d retries\n", retries);
    free(loaded);
    return 0;
}
