/* A loop waits for each worker's flag. In the twin, a worker sets it too early. */
#include <pthread.h>
#include <stdatomic.h>

#include "../twin.h"

enum { WORKERS = 4 };
static struct worker {
    atomic_int done;
    long result;
} workers[WORKERS];
long compute(long input);

static void *work(void *argument)
{
    struct worker *worker = argument;
    if (BROKEN)
        worker->done = 1;
    worker->result = compute(0); // expect: data-race
    worker->done = 1;
    return NULL;
}

int main(void)
{
    for (int i = 0; i < WORKERS; i++) {
        pthread_t thread;
        pthread_create(&thread, NULL, work, &workers[i]);
    }
    for (int i = 0; i < WORKERS; i++)
        while (!workers[i].done)
            ;
    for (int i = 0; i < WORKERS; i++)
        compute(workers[i].result);
    return 0;
}
