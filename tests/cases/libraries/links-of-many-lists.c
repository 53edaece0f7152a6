/* One link type serves lists with and without a lock. The twin forgets the lock on a count. */
#include <pthread.h>

#include "../twin.h"

struct link {
    struct link *next;
};
struct queue {
    pthread_mutex_t lock;
    struct link first;
    int length;
};
struct batch {
    int size;
    struct link first;
};

static void push(struct link *head, struct link *added)
{
    added->next = head->next;
    head->next = added;
}

void queue_add(struct queue *queue, struct link *added)
{
    pthread_mutex_lock(&queue->lock);
    push(&queue->first, added);
    queue->length++;
    pthread_mutex_unlock(&queue->lock);
}

void batch_add(struct batch *batch, struct link *added)
{
    push(&batch->first, added);
}

void link_clear(struct link *link)
{
    link->next = NULL;
}

#if BROKEN
int queue_length(struct queue *queue)
{
    return queue->length; // expect: data-race
}
#endif
