/* The last thread to count itself in adds up. In the twin, every thread does. */
#include <pthread.h>
#include <stdatomic.h>

#include "../together.h"
#include "../twin.h"

static atomic_int finished;
static int total;

static void *worker(void *arg)
{
    if (++finished == 2 || BROKEN)
        total++; // expect: data-race
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
