/* The result is written back only if the version is as it was. The twin does not look. */
#include <pthread.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int value, version;

static void *worker(void *arg)
{
    pthread_mutex_lock(&lock);
    int old = value, seen = version;
    pthread_mutex_unlock(&lock);
    pthread_mutex_lock(&lock);
#if BROKEN
    version = seen + 1; // allow: atomicity-violation
    value = old * 3; // expect: atomicity-violation
#else
    if (version == seen) {
        version++;
        value = old * 3;
    }
#endif
    pthread_mutex_unlock(&lock);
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
