/* Pointers reach the workers through an epoll set and a pipe. The twin does not lock. */
#include <pthread.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int poller, ends[2];

static void *worker(void *arg)
{
    struct epoll_event events[4];
    int *sent;
    if (epoll_wait(poller, events, 4, -1) < 1 || read(ends[0], &sent, sizeof sent) < 1)
        return arg;
    if (!BROKEN)
        pthread_mutex_lock(&lock);
    ++*(int *)events[0].data.ptr; // expect: data-race
    ++*sent; // expect: data-race
    if (!BROKEN)
        pthread_mutex_unlock(&lock);
    return arg;
}

int main(void)
{
    static int polled, piped;
    int *messages[] = {&piped};
    poller = epoll_create1(0);
    epoll_ctl(poller, EPOLL_CTL_ADD, 0, &(struct epoll_event){EPOLLIN, {.ptr = &polled}});
    if (pipe(ends) != 0)
        return 1;
    for (int i = 0; i < 2; i++)
        write(ends[1], messages, sizeof messages);
    return run_together(worker, worker);
}
