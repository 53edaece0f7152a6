/* The consumer swaps the buffers, and reads the full one unlocked. The twin does not swap. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int one[8], other[8], *front = one, *back = other;
static int total;

static void *worker(void *arg)
{
    for (int i = 0; i < 8; i++) {
        pthread_mutex_lock(&lock);
        front[i] = i;
        pthread_mutex_unlock(&lock);
    }
    return arg;
}

static void *consumer(void *arg)
{
    pthread_mutex_lock(&lock);
    int *full = front;
#if !BROKEN
    front = back;
    back = full;
#endif
    pthread_mutex_unlock(&lock);
    total += full[1]; // expect: data-race
    return arg;
}

int main(void)
{
    return run_together(worker, consumer);
}
