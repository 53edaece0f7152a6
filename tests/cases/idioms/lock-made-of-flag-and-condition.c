#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int readers, writing, data;

static void begin_reading(void)
{
    pthread_mutex_lock(&lock);
    while (writing)
        pthread_cond_wait(&changed, &lock);
    readers++;
    pthread_mutex_unlock(&lock);
}

static void end_reading(void)
{
    pthread_mutex_lock(&lock);
    if (--readers == 0)
        pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
}

static void begin_writing(void)
{
    pthread_mutex_lock(&lock);
    while (writing || readers)
        pthread_cond_wait(&changed, &lock);
    writing = 1;
    pthread_mutex_unlock(&lock);
}

static void end_writing(void)
{
    pthread_mutex_lock(&lock);
    writing = 0;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
}

static void *update(void *unused)
{
    begin_writing();
    data++;
    end_writing();
    return NULL;
}

static void *work(void *unused)
{
    begin_reading();
    long seen = data;
    if (BROKEN)
        data = 0; // expect: data-race
    end_reading();
    return (void *)seen;
}

int main(void)
{
    pthread_t threads[4], writer;
    pthread_create(&writer, NULL, update, NULL);
    for (long i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
    pthread_join(writer, NULL);
}
