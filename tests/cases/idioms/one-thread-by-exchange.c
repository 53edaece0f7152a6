#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "../twin.h"

static atomic_int claimed;
static long winner;

static void *work(void *argument)
{
    if (!atomic_exchange_explicit(&claimed, 1, memory_order_relaxed)) {
        winner = (long)argument; // expect: data-race
#if BROKEN
        atomic_store_explicit(&claimed, 0, memory_order_relaxed);
#endif
    }
    return NULL;
}

int main(void)
{
    pthread_t threads[4];
    for (long i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
}
