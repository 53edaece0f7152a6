/* The middle stage meets each neighbour at a barrier. In the twin, the last one reads too early. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

static pthread_barrier_t filled, checked;
static int value, copy;

static void *producer(void *arg)
{
    value = 1;
    pthread_barrier_wait(&filled);
    return arg;
}

static void *consumer(void *arg)
{
    if (BROKEN)
        copy = value; // expect: data-race
    pthread_barrier_wait(&checked);
    copy = value;
    return arg;
}

static void *middle(void *arg)
{
    pthread_barrier_wait(&filled);
    pthread_barrier_wait(&checked);
    return arg;
}

int main(void)
{
    pthread_t thread;
    pthread_barrier_init(&filled, NULL, 2);
    pthread_barrier_init(&checked, NULL, 2);
    pthread_create(&thread, NULL, middle, NULL);
    return run_together(producer, consumer);
}
