/* Callers install a library's hooks before they use it. The twin also changes a setting. */
#include <pthread.h>

#include "../twin.h"

static void (*report)(int);
static int level;

void set_reporter(void (*reporter)(int))
{
    report = reporter;
}

#if BROKEN
void set_level(int wanted)
{
    level = wanted; // expect: data-race
}
#endif

static void *monitor(void *arg)
{
    report(level);
    return arg;
}

static void start_monitor(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, monitor, NULL);
}

static void need_monitor(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_monitor);
}

void submit(void)
{
    need_monitor();
}
