/* Pipes, sockets and event descriptors: a write comes before the read that gets it.
 *
 * Where the order of the writes to a pipe or a socket pair is known, the bytes still waiting after
 * a read tell which writes it cannot have got. Anywhere else a read follows all writes so far,
 * which can hide a race but never makes one up. */
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include "runtime/runtime.h"

enum { KNOWN_WRITES = 64, ALL_WRITES = KNOWN_WRITES };

struct channel {
    spinlock lock;
    struct channel *peer; /* of a socket pair's end: where its writes go */
    const struct actor *writer;
    bool is_exact, has_many_writers;
    _Atomic uint32_t writing; /* writes in progress; two at once have no known order */
    uint64_t count, sizes[KNOWN_WRITES];
};

struct pending_write {
    struct channel *channel;
    uint64_t index;
};

static struct channel *channel_at(uint64_t key, bool is_exact)
{
    struct sync *anchor = sync_at(key);
    spin_lock(&anchor->lock);
    struct channel *channel = anchor->channel;
    if (!channel) {
        channel = SESSION_NEW(struct channel);
        channel->is_exact = is_exact;
        anchor->channel = channel;
    }
    spin_unlock(&anchor->lock);
    return channel;
}

/* What is read from a descriptor; NULL for a file, or while there is nobody to be ordered with. */
static struct channel *channel_of(int descriptor, bool is_new_pair)
{
    struct stat file;
    int cause = errno;
    bool alone = session()->actor_count == 1 && !session()->options.open_to_others;
    bool known = (is_new_pair || !alone) && fstat(descriptor, &file) == 0;
    errno = cause;
    if (!known || (file.st_mode & S_IFMT && !S_ISFIFO(file.st_mode) && !S_ISSOCK(file.st_mode)))
        return NULL;
    uint64_t key = make_key(KEY_CHANNEL, file.st_dev, file.st_ino);
    bool is_exact =
        S_ISFIFO(file.st_mode) || is_new_pair || (S_ISSOCK(file.st_mode) && is_keyed(key));
    return channel_at(is_exact ? key : make_key(KEY_SOCKETS, S_ISSOCK(file.st_mode), 0), is_exact);
}

static uint64_t key_of(const struct channel *channel, uint64_t index)
{
    return make_key(KEY_CHANNEL, block_id_of(channel) | KEY_BIT, index);
}

static bool is_read_only(int descriptor)
{
    return (syscall(SYS_fcntl, descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY;
}

/* With no size, it is about to be closed. */
static struct pending_write before_write(int descriptor, size_t size)
{
    struct actor *actor = enter();
    if (!actor)
        return (struct pending_write){0};
    struct channel *channel = channel_of(descriptor, false);
    struct pending_write pending = {.channel = channel && channel->peer ? channel->peer : channel};
    if ((channel = pending.channel) && (size || !is_read_only(descriptor))) {
        spin_lock(&channel->lock);
        channel->has_many_writers |= size && channel->writer && channel->writer != actor;
        channel->is_exact &=
            !size ||
            (!channel->writing++ && (!channel->has_many_writers || channel->count < KNOWN_WRITES));
        if (channel->is_exact && size) {
            channel->writer = actor;
            channel->sizes[pending.index = channel->count++ % KNOWN_WRITES] = size;
            submit(actor, (struct event){EVENT_RELEASE, .address = key_of(channel, pending.index)});
        }
        submit(actor, (struct event){EVENT_RELEASE, .address = key_of(channel, ALL_WRITES)});
        spin_unlock(&channel->lock);
    }
    leave();
    return size ? pending : (struct pending_write){0};
}

static ssize_t wrote(struct pending_write pending, ssize_t size)
{
    if (pending.channel) {
        pending.channel->sizes[pending.index] = size > 0 ? (uint64_t)size : 0;
        pending.channel->writing--;
    }
    return size;
}

static void follow_write(struct actor *actor, const struct channel *channel, uint64_t index)
{
    submit(actor, (struct event){EVENT_ACQUIRE, .address = key_of(channel, index)});
}

/* One thread's write stands for all its earlier ones. */
static void follow_writes_read(struct actor *actor, const struct channel *channel, uint64_t waiting)
{
    uint64_t begun = channel->count;
    while (begun && channel->count - begun < KNOWN_WRITES - 1 &&
           channel->sizes[(begun - 1) % KNOWN_WRITES] <= waiting)
        waiting -= channel->sizes[--begun % KNOWN_WRITES];
    for (uint64_t i = channel->has_many_writers || !begun ? 0 : begun - 1; i < begun; i++)
        follow_write(actor, channel, i % KNOWN_WRITES);
}

void follow_channel(int descriptor, enum news news)
{
    struct actor *actor = enter();
    if (!actor)
        return;
    struct channel *channel = channel_of(descriptor, false);
    if (channel) {
        int waiting = 0, cause = errno;
        spin_lock(&channel->lock);
        if (news != NEWS_END && channel->is_exact && channel->count &&
            ioctl(descriptor, FIONREAD, &waiting) == 0 && (waiting || news == NEWS_READ))
            follow_writes_read(actor, channel, (uint64_t)waiting - (news == NEWS_WAITING));
        else
            follow_write(actor, channel, ALL_WRITES);
        spin_unlock(&channel->lock);
        errno = cause;
    }
    leave();
    if (channel && news == NEWS_END)
        join_vanished_processes();
}

static ssize_t got(int descriptor, ssize_t size)
{
    if (size >= 0)
        follow_channel(descriptor, size ? NEWS_READ : NEWS_END);
    return size;
}

static size_t total_size(const struct iovec *parts, size_t count)
{
    size_t size = 0;
    for (size_t i = 0; parts && i < count && count <= UIO_MAXIOV; i++)
        size += parts[i].iov_len;
    return size;
}

INTERCEPTOR int socketpair(int domain, int type, int protocol, int ends[2])
{
    int status = REAL(socketpair)(domain, type, protocol, ends);
    if (status || !enter())
        return status;
    struct channel *first = channel_of(ends[0], true), *second = channel_of(ends[1], true);
    if (first && second) {
        first->peer = second;
        second->peer = first;
    }
    leave();
    return status;
}

#define WRITER(name, size, parameters, arguments)                                                  \
    INTERCEPTOR ssize_t name parameters                                                            \
    {                                                                                              \
        struct pending_write pending = before_write(descriptor, size);                             \
        return wrote(pending, REAL(name) arguments);                                               \
    }

#define READER(name, parameters, arguments)                                                        \
    INTERCEPTOR ssize_t name parameters                                                            \
    {                                                                                              \
        return got(descriptor, REAL(name) arguments);                                              \
    }

// clang-format off
WRITER(write, size, (int descriptor, const void *data, size_t size), (descriptor, data, size))
WRITER(writev, total_size(parts, (size_t)count),
       (int descriptor, const struct iovec *parts, int count), (descriptor, parts, count))
WRITER(send, size, (int descriptor, const void *data, size_t size, int flags),
       (descriptor, data, size, flags))
WRITER(sendto, size,
       (int descriptor, const void *data, size_t size, int flags, __CONST_SOCKADDR_ARG to,
        socklen_t to_size),
       (descriptor, data, size, flags, to, to_size))
WRITER(sendmsg, total_size(message->msg_iov, message->msg_iovlen),
       (int descriptor, const struct msghdr *message, int flags), (descriptor, message, flags))

READER(read, (int descriptor, void *data, size_t size), (descriptor, data, size))
READER(readv, (int descriptor, const struct iovec *parts, int count), (descriptor, parts, count))
READER(recv, (int descriptor, void *data, size_t size, int flags), (descriptor, data, size, flags))
READER(recvfrom,
       (int descriptor, void *data, size_t size, int flags, __SOCKADDR_ARG from,
        socklen_t *from_size),
       (descriptor, data, size, flags, from, from_size))
READER(recvmsg, (int descriptor, struct msghdr *message, int flags), (descriptor, message, flags))
/* What _FORTIFY_SOURCE makes of them. */
// NOLINTBEGIN(bugprone-reserved-identifier, readability-redundant-declaration)
ssize_t __read_chk(int descriptor, void *data, size_t size, size_t room);
ssize_t __recv_chk(int descriptor, void *data, size_t size, size_t room, int flags);
READER(__read_chk, (int descriptor, void *data, size_t size, size_t room),
       (descriptor, data, size, room))
READER(__recv_chk, (int descriptor, void *data, size_t size, size_t room, int flags),
       (descriptor, data, size, room, flags))
// NOLINTEND(bugprone-reserved-identifier, readability-redundant-declaration)
// clang-format on

INTERCEPTOR int eventfd_write(int descriptor, eventfd_t value)
{
    before_write(descriptor, 0);
    return REAL(eventfd_write)(descriptor, value);
}

INTERCEPTOR int eventfd_read(int descriptor, eventfd_t *value)
{
    int status = REAL(eventfd_read)(descriptor, value);
    got(descriptor, status ? -1 : (ssize_t)sizeof *value);
    return status;
}

void before_unseen_write(int descriptor)
{
    struct channel *channel = before_write(descriptor, 1).channel;
    if (channel)
        channel->is_exact = false;
}

void before_closing(int descriptor)
{
    before_write(descriptor, 0);
    before_closing_file(descriptor);
}

INTERCEPTOR int close(int descriptor)
{
    before_closing(descriptor);
    return REAL(close)(descriptor);
}

bool before_closing_all(void)
{
    char status[4096];
    system_read_file("/proc/self/status", status, sizeof status);
    const char *field = strstr(status, "FDSize:");
    long count = field ? strtol(field + strlen("FDSize:"), NULL, 10) : 0;
    for (int descriptor = 0; descriptor < count && session()->processes->number > 1; descriptor++)
        before_write(descriptor, 0);
    return count;
}
