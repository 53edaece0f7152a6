/* A libevent callback runs in its loop's thread. The twin also counts in main. */
#include <pthread.h>

#include "../twin.h"

void *event_base_new(void);
void *event_new(void *base, int fd, short what, void (*callback)(int, short, void *), void *argument);
int event_base_dispatch(void *base);
static int events;

static void on_event(int fd, short what, void *count)
{
    ++*(int *)count; // expect: data-race
}

static void *loop(void *arg)
{
    event_base_dispatch(arg);
    return NULL;
}

int main(void)
{
    pthread_t thread;
    void *base = event_base_new();
    event_new(base, 0, 0, on_event, &events);
    pthread_create(&thread, NULL, loop, base);
    if (BROKEN)
        events++; // expect: data-race
    pthread_join(thread, NULL);
    return events;
}
