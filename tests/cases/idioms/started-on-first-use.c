/* A flag keeps the set-up from running beside its thread. The twin never sets the flag. */
#include <pthread.h>

#include "../twin.h"

static int started, interval, elapsed;

static void *tick(void *arg)
{
    elapsed += interval; // allow: data-race
    return arg;
}

static void need_clock(void)
{
    pthread_t thread;
    if (started)
        return;
    interval = 5; // expect: data-race
    pthread_create(&thread, NULL, tick, NULL);
    started = !BROKEN;
}

int main(void)
{
    need_clock();
    need_clock();
    return 0;
}
