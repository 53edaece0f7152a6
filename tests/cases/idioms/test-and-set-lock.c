/* A test-and-set lock. The twin frees it too early. */
#include <pthread.h>
#include <stdatomic.h>

#include "../twin.h"

enum { N = 4 };
static atomic_flag busy;
static int count;

static void *worker(void *arg)
{
    while (atomic_flag_test_and_set(&busy))
        continue;
    if (BROKEN)
        atomic_flag_clear(&busy);
    count++; // expect: data-race
    atomic_flag_clear(&busy);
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
