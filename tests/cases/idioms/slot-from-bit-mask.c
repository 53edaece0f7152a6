/* Each thread takes a free bit under the lock. The twin leaves the bit free. */
#include <pthread.h>
#include <strings.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int free_slots = 0xff, slots[8];

static void *worker(void *arg)
{
    pthread_mutex_lock(&lock);
    int slot = ffs(free_slots) - 1;
#if !BROKEN
    free_slots &= ~(1 << slot);
#endif
    pthread_mutex_unlock(&lock);
    slots[slot]++; // expect: data-race
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
