/* A function waits until its thread has copied the argument. The twin returns at once. */
#include <pthread.h>
#include <semaphore.h>

#include "../twin.h"

static sem_t copied;
static int port;

static void *worker(void *arg)
{
    port = *(int *)arg; // expect: order-violation
    sem_post(&copied);
    return NULL;
}

static pthread_t start(int wanted)
{
    pthread_t thread;
    pthread_create(&thread, NULL, worker, &wanted);
    if (!BROKEN)
        sem_wait(&copied);
    return thread;
}

int main(void)
{
    sem_init(&copied, 0, 0);
    pthread_join(start(80), NULL);
    return port;
}
