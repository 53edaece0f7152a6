/* Threads are numbered from 1, and joined from 0. The twin reads one result too soon. */
// mode: static
// mode: --cflag=-O2
#include <pthread.h>
#include <stdint.h>

#include "../twin.h"

static long results[65];
int worker_count(void);
long compute(long input);

static void *work(void *argument)
{
    int number = (int)(intptr_t)argument;
    results[number - 1] = compute(0); // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t threads[64];
    int count = worker_count();
    for (intptr_t i = 1; i <= count; i++)
        pthread_create(&threads[i - 1], NULL, work, (void *)i);
    for (int i = 0; i < count; i++) {
        pthread_join(threads[i], NULL);
        compute(results[i + BROKEN]);
    }
    return 0;
}
