/* Threads are left running only when the run fails. The twin never joins. */
#include <pthread.h>
#include <stdio.h>

#include "../twin.h"

static int verbose = 1;

static void *work(void *unused)
{
    return verbose ? unused : NULL; // expect: data-race
}

static int run(void)
{
    pthread_t worker;
    pthread_create(&worker, NULL, work, NULL);
    if (getchar() == EOF)
        return 1;
    if (!BROKEN)
        pthread_join(worker, NULL);
    return 0;
}

int main(void)
{
    int status = run();
    verbose = 0; // expect: data-race
    return status;
}
