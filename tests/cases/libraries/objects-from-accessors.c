/* Unknown code hands out a number and a struct. The twin writes both without the lock. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

struct limits {
    long low, high, step;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

int *request_count(void);
struct limits *current_limits(void);

static void *worker(void *arg)
{
    struct limits wanted = {0, 9, 1};
    if (!BROKEN)
        pthread_mutex_lock(&lock);
    ++*request_count(); // expect: data-race
    *current_limits() = wanted; // expect: data-race
    if (!BROKEN)
        pthread_mutex_unlock(&lock);
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
