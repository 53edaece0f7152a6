/* One exported function is for callers that hold the lock. The twin forgets it in another. */
#include <pthread.h>

#include "../twin.h"

struct queue {
    pthread_mutex_t lock;
    int length;
    struct totals {
        long pushed, popped;
    } totals;
};

void queue_append(struct queue *queue)
{
    queue->length++;
    queue->totals.pushed++;
}

void queue_push(struct queue *queue)
{
    pthread_mutex_lock(&queue->lock);
    queue_append(queue);
    pthread_mutex_unlock(&queue->lock);
}

void queue_pop(struct queue *queue, struct totals *copy)
{
    pthread_mutex_lock(&queue->lock);
    queue->length--;
    queue->totals.popped++;
    *copy = queue->totals;
    pthread_mutex_unlock(&queue->lock);
}

long totals_balance(const struct totals *copy)
{
    return copy->pushed - copy->popped;
}

void queue_clear(struct queue *queue)
{
    if (!BROKEN)
        pthread_mutex_lock(&queue->lock);
    queue->length = 0; // expect: data-race
    if (!BROKEN)
        pthread_mutex_unlock(&queue->lock);
}
