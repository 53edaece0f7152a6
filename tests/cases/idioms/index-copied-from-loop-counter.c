/* Each thread copies the counter before the loop goes on. The twin lets the loop go first. */
#include <pthread.h>
#include <semaphore.h>

#include "../twin.h"

static sem_t copied;
static int results[4];

static void *worker(void *arg)
{
    if (BROKEN)
        sem_post(&copied);
    int id = *(int *)arg; // expect: data-race
    if (!BROKEN)
        sem_post(&copied);
    results[id] = 1;
    return NULL;
}

int main(void)
{
    pthread_t threads[4];
    sem_init(&copied, 0, 0);
    for (int i = 0; i < 4; i++) {
        pthread_create(&threads[i], NULL, worker, &i);
        sem_wait(&copied);
    }
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
