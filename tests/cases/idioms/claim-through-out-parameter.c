/* A function hands the next chunk out through a pointer. The twin never moves on. */
#include <pthread.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int next, items[64];

static int claim(int *first)
{
    pthread_mutex_lock(&lock);
    *first = next;
#if !BROKEN
    next += 8;
#endif
    pthread_mutex_unlock(&lock);
    return *first < 64;
}

static void *worker(void *arg)
{
    for (int first; claim(&first);)
        for (int i = first; i < first + 8; i++)
            items[i]++; // expect: data-race
    return arg;
}

int main(void)
{
    pthread_t first, second;
    pthread_create(&first, NULL, worker, NULL);
    pthread_create(&second, NULL, worker, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return 0;
}
