#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static struct queue {
    pthread_mutex_t *lock;
    int count;
} queue;
static pthread_mutex_t other = PTHREAD_MUTEX_INITIALIZER;

static void close_queue(struct queue *closed)
{
    if (closed->lock)
        pthread_mutex_lock(closed->lock);
    closed->count = 0;
    if (closed->lock) {
        pthread_mutex_unlock(closed->lock);
        pthread_mutex_destroy(closed->lock);
    }
}

static int closed_count;

static void *count_closed(void *unused)
{
    pthread_mutex_lock(&other);
    closed_count++; // expect: data-race
    pthread_mutex_unlock(&other);
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t thread;
    if (argc > 1)
        pthread_mutex_init(queue.lock = malloc(sizeof *queue.lock), NULL);
    pthread_create(&thread, NULL, count_closed, NULL);
    close_queue(&queue);
    if (BROKEN)
        closed_count++; // expect: data-race
    pthread_join(thread, NULL);
}
