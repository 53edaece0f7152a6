/* Main reuses one variable once each thread has copied it. The twin answers before it copies. */
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

#include "../twin.h"

static sem_t copied;

static void *worker(void *arg)
{
    if (BROKEN)
        sem_post(&copied);
    long connection = *(long *)arg; // expect: data-race
    if (!BROKEN)
        sem_post(&copied);
    return (void *)connection;
}

int main(void)
{
    sem_init(&copied, 0, 0);
    for (;;) {
        pthread_t thread;
        long connection = random();
        pthread_create(&thread, NULL, worker, &connection);
        sem_wait(&copied);
    }
}
