#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

struct item {
    int class;
};
static pthread_mutex_t locks[4];
static long sizes[4];
struct item *oldest_of(int class);

static void evict(int class)
{
    pthread_mutex_lock(&locks[class]);
    sizes[oldest_of(class)->class]--; // expect: data-race
    pthread_mutex_unlock(&locks[class]);
}

static void *maintain(void *unused)
{
    evict(1);
    return NULL;
}

int main(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, maintain, NULL);
    evict(2);
    if (BROKEN)
        sizes[oldest_of(2)->class]++; // expect: data-race
    pthread_join(thread, NULL);
}
