/* What a failed process tidies is left to `possible`. The twin does it on a successful exit. */
#include <pthread.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

static int log_is_open = 1;

static void quit(int status)
{
    log_is_open = 0; // expect: data-race
    exit(status);
}

static void *worker(void *arg)
{
    void *buffer = malloc(64);
    if (!buffer)
        quit(1);
    if (!log_is_open || getenv("STOP"))
        quit(!BROKEN);
    free(buffer);
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
