/* Each thread starts at its own number, which the optimiser widens by shifts. The twin starts at 0. */
#include <pthread.h>

#include "../twin.h"

// mode: static
// mode: --cflag=-O2
static double values[1000];

static void *worker(void *arg)
{
    for (int i = BROKEN ? 0 : (int)(long)arg; i < 1000; i += 2)
        values[i] *= 2; // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t threads[2];
    for (long i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, worker, (void *)i);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    return (int)values[0];
}
