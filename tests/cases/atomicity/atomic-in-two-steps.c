/* An atomic is counted up. The twin reads it and writes it back. */
#include <pthread.h>
#include <stdatomic.h>

#include "../twin.h"

static atomic_int hits;

static void *worker(void *arg)
{
    if (BROKEN)
        hits = hits + 1; // expect: atomicity-violation
    else
        hits++;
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
