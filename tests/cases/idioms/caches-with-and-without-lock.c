/* Pointers to many caches merge, and their code runs both ways. The twin adds code that never locks. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

struct cache {
    pthread_mutex_t lock;
    int spare;
};

static struct cache a, b, c, d, e, f, g, h, i, j;
static struct cache *const caches[] = {&a, &b, &c, &d, &e, &f, &g, &h, &i, &j};

int shared_index(void), own_index(void);

static void put_back(struct cache *cache)
{
    cache->spare++;
}

static void *worker(void *arg)
{
    struct cache *shared = caches[shared_index()];
    pthread_mutex_lock(&shared->lock);
    shared->spare--;
    put_back(shared);
    pthread_mutex_unlock(&shared->lock);
    put_back(caches[own_index()]);
#if BROKEN
    shared->spare = 0; // expect: data-race
#endif
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
