/* Two consumers wait for an item. The twin does not test again once it wakes. */
#include <pthread.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t filled = PTHREAD_COND_INITIALIZER;
static int count;

static void *worker(void *arg)
{
    pthread_mutex_lock(&lock);
#if BROKEN
    if (count == 0)
#else
    while (count == 0)
#endif
        pthread_cond_wait(&filled, &lock);
    count--; // expect: atomicity-violation
    pthread_mutex_unlock(&lock);
    return arg;
}

int main(void)
{
    pthread_t first, second;
    pthread_create(&first, NULL, worker, NULL);
    pthread_create(&second, NULL, worker, NULL);
    pthread_mutex_lock(&lock);
    count += 2;
    pthread_cond_broadcast(&filled);
    pthread_mutex_unlock(&lock);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return 0;
}
