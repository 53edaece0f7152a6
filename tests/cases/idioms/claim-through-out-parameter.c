/* A function hands the next chunk out through a pointer. The twin never moves on. */
#include <pthread.h>

#include "../together.h"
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
    return run_together(worker, worker);
}
