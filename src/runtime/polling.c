/* A thread that learns that a pipe or socket can be read follows the write that made it so. */
#include <poll.h>
#include <sys/select.h>

#include "runtime/runtime.h"

static int polled(int ready, const struct pollfd *watched, nfds_t count)
{
    for (nfds_t i = 0; ready > 0 && i < count; i++)
        if (watched[i].revents & (POLLIN | POLLHUP))
            follow_channel(watched[i].fd, watched[i].revents & POLLHUP ? NEWS_END : NEWS_WAITING);
    return ready;
}

static int selected(int ready, int limit, const fd_set *readable)
{
    for (int descriptor = 0; ready > 0 && readable && descriptor < MIN(limit, FD_SETSIZE);
         descriptor++)
        if (FD_ISSET(descriptor, readable))
            follow_channel(descriptor, NEWS_WAITING);
    return ready;
}

INTERCEPTOR int poll(struct pollfd *watched, nfds_t count, int milliseconds)
{
    return polled(REAL(poll)(watched, count, milliseconds), watched, count);
}

INTERCEPTOR int ppoll(struct pollfd *watched, nfds_t count, const struct timespec *patience,
                      const sigset_t *mask)
{
    return polled(REAL(ppoll)(watched, count, patience, mask), watched, count);
}

INTERCEPTOR int select(int limit, fd_set *readable, fd_set *writable, fd_set *failed,
                       struct timeval *patience)
{
    return selected(REAL(select)(limit, readable, writable, failed, patience), limit, readable);
}

INTERCEPTOR int pselect(int limit, fd_set *readable, fd_set *writable, fd_set *failed,
                        const struct timespec *patience, const sigset_t *mask)
{
    return selected(REAL(pselect)(limit, readable, writable, failed, patience, mask), limit,
                    readable);
}
