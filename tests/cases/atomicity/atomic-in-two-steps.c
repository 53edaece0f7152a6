/* An atomic is counted up. The twin reads it and writes it back. */
#include <pthread.h>
#include <stdatomic.h>

#include "../together.h"
#include "../twin.h"

static atomic_int hits;

static void *worker(void *arg)
{
    if (BROKEN)
        hits = hits + 1; // expect: atomicity-violation
    else
        hits++;
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
