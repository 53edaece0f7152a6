/* Threads spin until their ticket is served. The twin works after passing the turn on. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "../together.h"
#include "../twin.h"

static atomic_uint next_ticket, serving;
static int total;

static void *worker(void *arg)
{
    unsigned mine = atomic_fetch_add(&next_ticket, 1);
    while (atomic_load(&serving) != mine)
        sched_yield();
    total++;
    atomic_fetch_add(&serving, 1);
    if (BROKEN)
        total++; // expect: data-race
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
