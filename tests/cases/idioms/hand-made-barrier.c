#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

enum { WORKERS = 4 };
static struct barrier {
    pthread_mutex_t lock;
    pthread_cond_t opened;
    int waiting, round;
} barrier = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};
static long cells[WORKERS], sums[WORKERS];

static void meet(struct barrier *self)
{
    pthread_mutex_lock(&self->lock);
    int round = self->round;
    if (++self->waiting == WORKERS) {
        self->waiting = 0;
        self->round++;
        pthread_cond_broadcast(&self->opened);
    } else {
        while (round == self->round)
            pthread_cond_wait(&self->opened, &self->lock);
    }
    pthread_mutex_unlock(&self->lock);
}

static void *work(void *argument)
{
    long id = (long)argument;
    for (int step = 0; step < 10; step++) {
        cells[id] = sums[id] + step; // expect: data-race
        meet(&barrier);
        sums[id] = cells[(id + 1) % WORKERS]; // expect: data-race
        if (!BROKEN)
            meet(&barrier);
    }
    return NULL;
}

int main(void)
{
    pthread_t threads[WORKERS];
    for (long i = 0; i < WORKERS; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (int i = 0; i < WORKERS; i++)
        pthread_join(threads[i], NULL);
}
