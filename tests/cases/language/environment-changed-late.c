/* Threads may read the environment together. The twin changes it meanwhile. */
#include <pthread.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

static void *worker(void *arg)
{
    return getenv("HOME") ? arg : NULL; // expect: data-race
}

static void *other(void *arg)
{
    if (BROKEN)
        setenv("TZ", "UTC", 1);
    return worker(arg);
}

int main(void)
{
    return run_together(worker, other);
}
