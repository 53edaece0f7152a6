/* A setting decides the work, not its lock, so its own race does not spread to the data. */
#include <pthread.h>

#include "../together.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int recaching = 1, entries;

static void *worker(void *arg)
{
    if (recaching) { // expect: data-race
        if (pthread_mutex_trylock(&lock) == 0) {
            entries++;
            pthread_mutex_unlock(&lock);
        }
    }
    return arg;
}

static void *administrator(void *arg)
{
    recaching = 0;
    pthread_mutex_lock(&lock);
    entries = 0;
    pthread_mutex_unlock(&lock);
    return arg;
}

int main(void)
{
    return run_together(worker, administrator);
}
