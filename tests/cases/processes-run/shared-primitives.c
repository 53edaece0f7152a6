/* Process-shared locks, conditions, barriers and atomics. The twin reads before each. */
// mode: run
// mode: run --detector predict --noise yield
#include "../turns.h"

#include <stdatomic.h>

static struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_barrier_t barrier;
    atomic_int flag;
    int ready, announced, phased, published;
} *shared;

static void *work(void *unused)
{
    shared->announced = 1; // expect: data-race
    pthread_mutex_lock(&shared->lock);
    shared->ready = 1;
    pthread_cond_signal(&shared->changed);
    pthread_mutex_unlock(&shared->lock);
    shared->published = 1; // expect: data-race
    shared->flag = 1;
    shared->phased = 1; // expect: data-race
    give_turn(1);
    pthread_barrier_wait(&shared->barrier);
    return NULL;
}

int main(void)
{
    pthread_mutexattr_t lock;
    pthread_condattr_t condition;
    pthread_barrierattr_t barrier;
    shared = map_shared(sizeof *shared);
    pthread_mutexattr_init(&lock);
    pthread_mutexattr_setpshared(&lock, PTHREAD_PROCESS_SHARED);
    pthread_mutex_init(&shared->lock, &lock);
    pthread_condattr_init(&condition);
    pthread_condattr_setpshared(&condition, PTHREAD_PROCESS_SHARED);
    pthread_cond_init(&shared->changed, &condition);
    pthread_barrierattr_init(&barrier);
    pthread_barrierattr_setpshared(&barrier, PTHREAD_PROCESS_SHARED);
    pthread_barrier_init(&shared->barrier, &barrier, 2);
    IN_CHILD
    pthread_join(start(work, NULL), NULL);
    if (BROKEN) {
        await_turn(1);
        sink = shared->announced;
        sink = shared->published;
        sink = shared->phased;
    }
    pthread_mutex_lock(&shared->lock);
    while (!shared->ready)
        pthread_cond_wait(&shared->changed, &shared->lock);
    pthread_mutex_unlock(&shared->lock);
    sink = shared->announced;
    while (!shared->flag)
        sched_yield();
    sink = shared->published;
    pthread_barrier_wait(&shared->barrier);
    sink = shared->phased;
    await_children();
}
