/* A library whose object has a lock. The twin's getter forgets it. */
#include <pthread.h>

#include "../twin.h"

struct cache {
    pthread_mutex_t lock;
    int size;
};
static int calls;

void cache_init(struct cache *cache)
{
    pthread_mutex_init(&cache->lock, NULL);
    cache->size = 0;
}

void cache_add(struct cache *cache)
{
    pthread_mutex_lock(&cache->lock);
    cache->size++; // expect: data-race
    pthread_mutex_unlock(&cache->lock);
}

int cache_size(struct cache *cache)
{
    if (!BROKEN)
        pthread_mutex_lock(&cache->lock);
    int size = cache->size; // expect: data-race
    if (!BROKEN)
        pthread_mutex_unlock(&cache->lock);
    return size;
}

int count_call(void)
{
    return calls++;
}
