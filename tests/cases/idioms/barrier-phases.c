/* Write, barrier, read, barrier. The twin lacks the second barrier. */
#include <pthread.h>
#include <stdio.h>

#include "../twin.h"

enum { N = 4 };
static pthread_barrier_t barrier;
static int cells[N];

static void *worker(void *arg)
{
    long id = (long)arg;
    for (int round = 0; round < 9; round++) {
        cells[id] = round; // expect: data-race
        pthread_barrier_wait(&barrier);
        printf("%d", cells[(id + 1) % N]); // expect: data-race
        if (!BROKEN)
            pthread_barrier_wait(&barrier);
    }
    return NULL;
}

int main(void)
{
    pthread_t threads[N];
    pthread_barrier_init(&barrier, NULL, N);
    for (long i = 0; i < N; i++)
        pthread_create(&threads[i], NULL, worker, (void *)i);
    for (int i = 0; i < N; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
