/* A compare-and-swap lock. The twin frees it with a relaxed store. */
// mode: static
// mode: --cflag=-O2
#include <pthread.h>
#include <stdatomic.h>

#include "../twin.h"

enum { N = 4 };
static atomic_int word;
static int count;

static void take(void)
{
    int expected = 0;
    while (!atomic_compare_exchange_weak(&word, &expected, 1))
        expected = 0;
}

static void *worker(void *arg)
{
    take();
    count++; // expect: data-race
    atomic_store_explicit(&word, 0, BROKEN ? memory_order_relaxed : memory_order_release);
    return NULL;
}

int main(void)
{
    pthread_t threads[N];
    for (long i = 0; i < N; i++)
        pthread_create(&threads[i], NULL, worker, NULL);
    for (int i = 0; i < N; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
