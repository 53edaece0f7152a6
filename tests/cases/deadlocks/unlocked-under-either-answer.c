/* One of two tests of a flag unlocks. The twin takes the next lock before either. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t table_lock = PTHREAD_MUTEX_INITIALIZER;

int needs_lock(void);

static void *crawler(void *arg)
{
    for (int round = 0; round < 9; round++) {
        pthread_mutex_lock(&lock);
#if BROKEN
        pthread_mutex_lock(&table_lock); // expect: deadlock
        pthread_mutex_unlock(&table_lock);
        pthread_mutex_unlock(&lock);
#else
        if (!needs_lock())
            pthread_mutex_unlock(&lock);
        if (needs_lock())
            pthread_mutex_unlock(&lock);
        pthread_mutex_lock(&table_lock);
        pthread_mutex_unlock(&table_lock);
#endif
    }
    return arg;
}

static void *resizer(void *arg)
{
    pthread_mutex_lock(&table_lock);
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
    pthread_mutex_unlock(&table_lock);
    return arg;
}

int main(void)
{
    return run_together(crawler, resizer);
}
