/* The result is written back only if the version is as it was. The twin does not look. */
#include <pthread.h>

#include "../together.h"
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
    return run_together(worker, worker);
}
