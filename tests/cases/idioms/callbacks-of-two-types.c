/* A queue mixes tasks and timers, whose callbacks differ in type. The twin runs the timers too. */
#include <pthread.h>

#include "../twin.h"

struct task {
    void (*work)(struct task *);
};
struct timer {
    void (*expire)(struct timer *);
};

static void *entries[2];
static int done, ticks;

static void work(struct task *task)
{
    done += task != NULL;
}

static void expire(struct timer *timer)
{
    ticks += timer != NULL; // expect: data-race
}

static void *worker(void *arg)
{
    struct task *task = entries[arg != NULL];
    task->work(task);
#if BROKEN
    struct timer *timer = entries[arg == NULL];
    timer->expire(timer);
#endif
    return arg;
}

int main(int argc, char **argv)
{
    static struct task task = {work};
    static struct timer timer = {expire};
    pthread_t thread;
    entries[argc > 1] = &task;
    entries[argc <= 1] = &timer;
    pthread_create(&thread, NULL, worker, argv[1]);
    expire(&timer);
    return pthread_join(thread, NULL);
}
