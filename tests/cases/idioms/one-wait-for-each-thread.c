/* A loop waits as often as there are threads. The twin waits once too seldom. */
// mode: static
// mode: --cflag=-O2
#include <pthread.h>
#include <semaphore.h>

#include "../twin.h"

static sem_t done;
static long results[64];
int worker_count(void);
long compute(long input);

static void *work(void *number)
{
    results[(long)number] = compute(0); // expect: data-race
    sem_post(&done);
    return NULL;
}

int main(void)
{
    int count = worker_count();
    sem_init(&done, 0, 0);
    for (long i = 0; i < count; i++) {
        pthread_t thread;
        pthread_create(&thread, NULL, work, (void *)i);
    }
    for (long i = BROKEN; i < count; i++)
        sem_wait(&done);
    for (int i = 0; i < count; i++)
        compute(results[i]);
    return 0;
}
