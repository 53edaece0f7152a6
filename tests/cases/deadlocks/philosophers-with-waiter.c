/* A semaphore seats all but one diner. The twin seats them all. */
#include <pthread.h>
#include <semaphore.h>

#include "../twin.h"

enum { DINERS = 5 };
static pthread_mutex_t forks[DINERS];
static sem_t seats;

static void *worker(void *arg)
{
    long seat = (long)arg;
    sem_wait(&seats);
    pthread_mutex_lock(&forks[seat]);
    pthread_mutex_lock(&forks[(seat + 1) % DINERS]); // expect: deadlock
    pthread_mutex_unlock(&forks[(seat + 1) % DINERS]);
    pthread_mutex_unlock(&forks[seat]);
    sem_post(&seats);
    return NULL;
}

int main(void)
{
    pthread_t threads[DINERS];
    sem_init(&seats, 0, BROKEN ? DINERS : DINERS - 1);
    for (long i = 0; i < DINERS; i++)
        pthread_create(&threads[i], NULL, worker, (void *)i);
    for (int i = 0; i < DINERS; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
