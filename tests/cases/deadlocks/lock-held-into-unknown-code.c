/* Unknown code may run a callback later, without the caller's lock. The twin calls it itself. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;

void call_later(void (*callback)(void));

static void write_log(void)
{
    pthread_mutex_lock(&log_lock); // expect: deadlock
    pthread_mutex_unlock(&log_lock);
}

static void *worker(void *arg)
{
    pthread_mutex_lock(&lock);
#if BROKEN
    write_log();
#else
    call_later(write_log);
#endif
    pthread_mutex_unlock(&lock);
    return arg;
}

static void *logger(void *arg)
{
    pthread_mutex_lock(&log_lock);
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
    pthread_mutex_unlock(&log_lock);
    return arg;
}

int main(void)
{
    return run_together(worker, logger);
}
