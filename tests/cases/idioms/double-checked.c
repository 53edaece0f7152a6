/* Double-checked initialisation. The twin raises the flag too early. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

#include "../twin.h"

enum { N = 4 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_int ready;
static int table;

static void *worker(void *arg)
{
    if (!atomic_load(&ready)) {
        pthread_mutex_lock(&lock);
        if (!atomic_load(&ready)) {
            if (BROKEN)
                atomic_store(&ready, 1);
            table = 42; // expect: data-race
            atomic_store(&ready, 1);
        }
        pthread_mutex_unlock(&lock);
    }
    printf("%d", table); // expect: data-race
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
