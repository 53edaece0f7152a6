#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static int first[4], second[4], *current = first, *next = second;
static pthread_barrier_t barrier;

static void *work(void *argument)
{
    long id = (long)argument;
    for (int step = 0; step < 10; step++) {
        next[id] = current[(id + 1) % 4]; // expect: data-race
        int status = pthread_barrier_wait(&barrier);
        if (status == PTHREAD_BARRIER_SERIAL_THREAD) {
            int *spare = current;
            current = next; // expect: data-race
            next = spare;
        }
        if (!BROKEN)
            pthread_barrier_wait(&barrier);
    }
    return NULL;
}

int main(void)
{
    pthread_t threads[4];
    pthread_barrier_init(&barrier, NULL, 4);
    for (long i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
}
