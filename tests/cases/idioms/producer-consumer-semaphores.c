/* Two semaphores pass a slot back and forth. The twin gives it back before reading. */
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>

#include "../twin.h"

static sem_t empty, full;
static int slot;

static void *producer(void *arg)
{
    for (int i = 0; i < 9; i++) {
        sem_wait(&empty);
        slot = i; // expect: data-race
        sem_post(&full);
    }
    return NULL;
}

static void *consumer(void *arg)
{
    for (int i = 0; i < 9; i++) {
        sem_wait(&full);
        if (BROKEN)
            sem_post(&empty);
        printf("%d", slot); // expect: data-race
        if (!BROKEN)
            sem_post(&empty);
    }
    return NULL;
}

int main(void)
{
    pthread_t first, second;
    sem_init(&empty, 0, 1);
    sem_init(&full, 0, 0);
    pthread_create(&first, NULL, producer, NULL);
    pthread_create(&second, NULL, consumer, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return 0;
}
