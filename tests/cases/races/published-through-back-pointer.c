/* A thread that is given a member reaches its owner. The twin uses the owner before the join. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

struct worker {
    struct pool *pool;
};
struct pool {
    struct worker *worker;
    pthread_t thread;
    int finished;
};

static void *work(void *arg)
{
    struct worker *self = arg;
    self->pool->finished++;
    return NULL;
}

static void add_worker(struct pool *pool)
{
    pool->worker = malloc(sizeof *pool->worker);
    pool->worker->pool = pool;
}

static void start(struct pool *pool)
{
    pthread_create(&pool->thread, NULL, work, pool->worker);
}

int main(void)
{
    struct pool *pool = calloc(1, sizeof *pool);
    add_worker(pool);
    start(pool);
    if (BROKEN)
        pool->finished = 0; // expect: data-race
    pthread_join(pool->thread, NULL);
    return pool->finished;
}
