/* Each thread has its own element. The twin also reads its neighbour's. */
#include <pthread.h>
#include <stdio.h>

#include "../twin.h"

enum { N = 4 };
static int data[N + 1];

static void *worker(void *arg)
{
    long id = (long)arg;
    data[id] = 1; // expect: data-race
    printf("%d", data[id + BROKEN]); // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t threads[N];
    for (long i = 0; i < N; i++)
        pthread_create(&threads[i], NULL, worker, (void *)i);
    for (int i = 0; i < N; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
