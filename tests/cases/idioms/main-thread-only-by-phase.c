#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static int in_parallel;
static long freed;

static void account(void)
{
    freed++; // expect: data-race
}

static void *release(void *unused)
{
    if (in_parallel)
        return NULL;
    account();
    return NULL;
}

int main(void)
{
    pthread_t threads[2];
    in_parallel = !BROKEN;
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, release, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    in_parallel = 0;
    release(NULL);
}
