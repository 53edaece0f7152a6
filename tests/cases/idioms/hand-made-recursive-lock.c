/* A plain mutex is made recursive by its owner, or by a thread-local depth. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t inner = PTHREAD_MUTEX_INITIALIZER;
static _Atomic pthread_t owner;
static _Thread_local int own_depth;
static int depth, by_owner, by_depth;

static void enter(void)
{
    if (pthread_equal(owner, pthread_self())) {
        depth++;
        return;
    }
    pthread_mutex_lock(&lock);
    owner = pthread_self();
    depth = 1;
}

static void leave(void)
{
    if (--depth == 0) {
        owner = 0;
        pthread_mutex_unlock(&lock);
    }
}

static void count(int times)
{
    if (own_depth++ == 0)
        pthread_mutex_lock(&inner);
    by_depth++;
    if (times > 1)
        count(times - 1);
    if (--own_depth == 0)
        pthread_mutex_unlock(&inner);
}

static void *worker(void *arg)
{
    enter();
    enter();
    leave();
    by_owner++;
    leave();
    count(2);
    if (BROKEN) {
        by_owner++; // expect: data-race
        by_depth++; // expect: data-race
    }
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
