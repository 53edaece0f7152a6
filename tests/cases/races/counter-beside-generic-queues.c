/* Waits on any of many queues do not hand one counter over. The twin updates it unlocked. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

#define ADD_QUEUE queues[count++] = calloc(1, sizeof **queues);
#define SIX(step) step step step step step step

static struct queue {
    int length;
} *queues[36];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int pending;
int choose_queue(void);

static void put(struct queue *queue)
{
    pthread_mutex_lock(&lock);
    queue->length++;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
}

static void drain(const struct queue *queue)
{
    pthread_mutex_lock(&lock);
    while (queue->length)
        pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
}

static void *work(void *unused)
{
    pthread_mutex_lock(&lock);
    for (struct queue *queue; (queue = queues[choose_queue()]);) {
        while (!queue->length)
            pthread_cond_wait(&changed, &lock);
        pending--;
        queue->length--;
        pthread_cond_broadcast(&changed);
    }
    pthread_mutex_unlock(&lock);
    return unused;
}

int main(void)
{
    int count = 0;
    SIX(SIX(ADD_QUEUE))
    pthread_t worker;
    pthread_create(&worker, NULL, work, NULL);
    for (;;) {
        drain(queues[choose_queue()]);
        if (!BROKEN)
            pthread_mutex_lock(&lock);
        pending++; // expect: data-race
        if (!BROKEN)
            pthread_mutex_unlock(&lock);
        put(queues[choose_queue()]);
    }
}
