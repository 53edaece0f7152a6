/* The twin really deadlocks, while another thread keeps running. */
// mode: run
#include "../turns.h"

static pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t b = PTHREAD_RWLOCK_INITIALIZER;

static void *work(void *unused)
{
    pthread_rwlock_rdlock(&b); // expect: deadlock
    give_turn(1);
    pthread_mutex_lock(&a); // expect: deadlock
    pthread_mutex_unlock(&a);
    pthread_rwlock_unlock(&b);
    return NULL;
}

static void *tick(void *unused)
{
    for (;;)
        usleep(1000);
}

int main(void)
{
    start(tick, NULL);
    pthread_mutex_lock(&a); // expect: deadlock
    pthread_t thread = start(work, NULL);
    await_turn(1);
    if (BROKEN)
        pthread_rwlock_wrlock(&b); // expect: deadlock
    usleep(300000);
    pthread_mutex_unlock(&a);
    pthread_join(thread, NULL);
}
