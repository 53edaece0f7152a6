/* A callback that locks expects other threads. The twin takes a lock that they do not. */
#include <pthread.h>

#include "../twin.h"

struct driver {
    void (*notify)(void);
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t driver_lock = PTHREAD_MUTEX_INITIALIZER;
static int events;

void register_driver(const struct driver *driver);

static void notify(void)
{
    pthread_mutex_lock(BROKEN ? &driver_lock : &lock);
    events++; // expect: data-race
    pthread_mutex_unlock(BROKEN ? &driver_lock : &lock);
}

static void *worker(void *arg)
{
    pthread_mutex_lock(&lock);
    events = 0;
    pthread_mutex_unlock(&lock);
    return arg;
}

int main(void)
{
    static const struct driver driver = {notify};
    pthread_t thread;
    register_driver(&driver);
    pthread_create(&thread, NULL, worker, NULL);
    return pthread_join(thread, NULL);
}
