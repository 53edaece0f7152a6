/* Each step reads one half of a grid and writes the other. The twin has no barrier. */
#include <pthread.h>

#include "../twin.h"

enum { THREADS = 4 };
static pthread_barrier_t barrier;
static int grid[2][THREADS + 2], one[THREADS + 2], other[THREADS + 2];

static void *worker(void *arg)
{
    long i = (long)arg;
    int *from = one, *to = other;
    for (int step = 0; step < 9; step++) {
        int now = step % 2;
        grid[1 - now][i] = grid[now][i - 1] + grid[now][i + 1]; // expect: data-race
        to[i] = from[i - 1] + from[i + 1]; // expect: data-race
        int *written = to;
        to = from;
        from = written;
#if !BROKEN
        pthread_barrier_wait(&barrier);
#endif
    }
    return NULL;
}

int main(void)
{
    pthread_t threads[THREADS + 1];
    pthread_barrier_init(&barrier, NULL, THREADS);
    for (long i = 1; i <= THREADS; i++)
        pthread_create(&threads[i], NULL, worker, (void *)i);
    for (int i = 1; i <= THREADS; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
