/* The last thread to count itself in adds up. In the twin, every thread does. */
#include <pthread.h>
#include <stdatomic.h>

#include "../twin.h"

static atomic_int finished;
static int total;

static void *worker(void *arg)
{
    if (++finished == 2 || BROKEN)
        total++; // expect: data-race
    return arg;
}

int main(void)
{
    pthread_t first, second;
    pthread_create(&first, NULL, worker, NULL);
    pthread_create(&second, NULL, worker, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return 0;
}
