/* The consumer waits for the bit that is set last. The twin waits for the first. */
#include <pthread.h>
#include <stdatomic.h>

#include "../together.h"
#include "../twin.h"

enum { STARTED = 1,
       FINISHED = 2 };

static atomic_int state;
static int result;

static void *producer(void *arg)
{
    state |= STARTED;
    result = 1; // expect: data-race
    state |= FINISHED;
    return arg;
}

static void *consumer(void *arg)
{
    while (!(state & (BROKEN ? STARTED : FINISHED)))
        ;
    result++;
    return arg;
}

int main(void)
{
    return run_together(producer, consumer);
}
