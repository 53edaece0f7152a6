/* Threads start and are joined through wrappers. The twin joins the wrong one. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static int left, right;

static pthread_t start(void *(*routine)(void *))
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, routine, NULL))
        abort();
    return thread;
}

static void finish(pthread_t thread)
{
    pthread_join(thread, NULL);
}

static void *one(void *arg)
{
    left++; // expect: data-race
    pthread_exit(NULL);
    return NULL;
}

static void *other(void *arg)
{
    right++;
    return NULL;
}

int main(void)
{
    pthread_t first = start(one), second = start(other);
    finish(BROKEN ? second : first);
    return left; // expect: data-race
}
