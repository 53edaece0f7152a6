/* The first reader takes the room and the last leaves it. The twin's readers write. */
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t room;
static int readers, revision;

static void *reader(void *arg)
{
    pthread_mutex_lock(&lock);
    if (++readers == 1)
        sem_wait(&room);
    pthread_mutex_unlock(&lock);
    printf("%d", revision);
    if (BROKEN)
        revision++; // expect: data-race
    pthread_mutex_lock(&lock);
    if (--readers == 0)
        sem_post(&room);
    pthread_mutex_unlock(&lock);
    return NULL;
}

static void *writer(void *arg)
{
    sem_wait(&room);
    revision++;
    sem_post(&room);
    return NULL;
}

int main(void)
{
    pthread_t first, second;
    pthread_t third;
    sem_init(&room, 0, 1);
    pthread_create(&third, NULL, writer, NULL);
    pthread_create(&first, NULL, reader, NULL);
    pthread_create(&second, NULL, reader, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return 0;
}
