/* Every way to take a lock. The twin writes under a read lock, and after failed tries. */
// mode: run
#include "../turns.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spin;
static int by_mutex, by_rwlock, by_spin;

static void *work(void *unused)
{
    pthread_mutex_lock(&mutex);
    by_mutex++; // expect: data-race
    pthread_mutex_unlock(&mutex);
    pthread_spin_lock(&spin);
    by_spin++; // expect: data-race
    pthread_spin_unlock(&spin);
    MUST((BROKEN ? pthread_rwlock_rdlock : pthread_rwlock_wrlock)(&rwlock) == 0);
    by_rwlock++; // expect: data-race
    pthread_rwlock_unlock(&rwlock);
    if (BROKEN) {
        pthread_mutex_lock(&mutex);
        pthread_spin_lock(&spin);
    }
    give_turn(1);
    await_turn(2);
    if (BROKEN) {
        pthread_spin_unlock(&spin);
        pthread_mutex_unlock(&mutex);
    }
    return NULL;
}

int main(void)
{
    pthread_spin_init(&spin, 0);
    pthread_t thread = start(work, NULL);
    await_turn(1);
    int failed = pthread_mutex_trylock(&mutex) && pthread_mutex_timedlock(&mutex, in_seconds(0));
    by_mutex++; // expect: data-race
    if (!failed)
        pthread_mutex_unlock(&mutex);
    failed = pthread_spin_trylock(&spin);
    by_spin++; // expect: data-race
    if (!failed)
        pthread_spin_unlock(&spin);
    MUST(pthread_rwlock_timedrdlock(&rwlock, in_seconds(60)) == 0);
    MUST(pthread_rwlock_tryrdlock(&rwlock) == 0);
    pthread_rwlock_unlock(&rwlock);
    sink = by_rwlock; // expect: data-race
    pthread_rwlock_unlock(&rwlock);
    give_turn(2);
    pthread_join(thread, NULL);
}
