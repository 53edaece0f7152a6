/* A wrapper takes a held lock again. That is one finding, with no deadlock or leak after it. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int total;

static void enter(void)
{
    pthread_mutex_lock(&lock);
}

static void leave(void)
{
    pthread_mutex_unlock(&lock);
}

static void *worker(void *arg)
{
    enter();
    total++;
#if !BROKEN
    leave();
#endif
    enter(); // expect: double-lock
    total++;
    leave();
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
