/* Each thread gets the next element of a pool. The twin resets it after the start. */
#include <pthread.h>

#include "../twin.h"

struct worker {
    pthread_t thread;
    int input, result;
};
struct pool {
    struct worker workers[8];
    int count;
};

static void *work(void *arg)
{
    struct worker *self = arg;
    self->result = 2 * self->input;
    return NULL;
}

static void add_worker(struct pool *pool, int input)
{
    struct worker *worker = &pool->workers[pool->count++];
    worker->input = input;
    worker->result = 0;
    pthread_create(&worker->thread, NULL, work, worker);
    if (BROKEN)
        worker->result = 0; // expect: data-race
}

int main(void)
{
    static struct pool pool;
    add_worker(&pool, 1);
    add_worker(&pool, 2);
    return 0;
}
