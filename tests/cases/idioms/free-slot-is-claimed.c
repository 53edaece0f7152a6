/* A thread marks a free slot as used, and then has it alone. The twin does not mark it. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

enum { SLOTS = 8 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct slot {
    int used, bytes;
} slots[SLOTS];

static struct slot *claim(void)
{
    pthread_mutex_lock(&lock);
    for (int i = 0; i < SLOTS; i++)
        if (!slots[i].used) {
#if !BROKEN
            slots[i].used = 1;
#endif
            pthread_mutex_unlock(&lock);
            return &slots[i];
        }
    pthread_mutex_unlock(&lock);
    return NULL;
}

static void *worker(void *arg)
{
    struct slot *slot = claim();
    if (!slot)
        return arg;
    slot->bytes++; // expect: data-race
    pthread_mutex_lock(&lock);
    slot->used = 0;
    pthread_mutex_unlock(&lock);
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
