/* Locking is switched on by hooks, or by options that may be null. */
#include <pthread.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

struct options {
    int threaded;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void (*on_enter)(void), (*on_leave)(void);
static struct options *options;
static int hooked, opted;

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
    if (on_enter)
        on_enter();
    hooked++;
    if (on_leave)
        on_leave();
    if (options && options->threaded)
        pthread_mutex_lock(&lock);
    opted++;
    if (options && options->threaded)
        pthread_mutex_unlock(&lock);
    if (BROKEN) {
        hooked++; // expect: data-race
        opted++; // expect: data-race
    }
    return arg;
}

int main(void)
{
    on_enter = enter;
    on_leave = leave;
    options = calloc(1, sizeof *options);
    options->threaded = getenv("SERIAL") == NULL;
    return run_together(worker, worker);
}
