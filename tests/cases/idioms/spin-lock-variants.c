/* Spin locks that count readers, name their owner, or are polled. The twins slip past them. */
#include <pthread.h>
#include <stdatomic.h>

#include "../together.h"
#include "../twin.h"

static atomic_int readers;
static _Atomic pthread_t owner;
static volatile int polled;
static int under_readers, under_owner, under_polled;

static int read_shared(void)
{
    int seen;
    do
        seen = readers;
    while (seen < 0 || !atomic_compare_exchange_weak(&readers, &seen, seen + 1));
    if (BROKEN)
        under_readers++; // expect: data-race
    int result = under_readers;
    readers--;
    return result;
}

static void *worker(void *arg)
{
    for (int none = 0; !atomic_compare_exchange_weak(&readers, &none, -1);)
        none = 0;
    under_readers++;
    readers = 0;
    for (pthread_t none = 0; !atomic_compare_exchange_weak(&owner, &none, pthread_self());)
        none = 0;
    under_owner++;
    owner = 0;
    while (__sync_lock_test_and_set(&polled, 1))
        while (polled)
            continue;
    under_polled++;
    __sync_lock_release(&polled);
    if (BROKEN) {
        under_owner++; // expect: data-race
        under_polled++; // expect: data-race
    }
    return read_shared() ? arg : NULL;
}

int main(void)
{
    return run_together(worker, worker);
}
