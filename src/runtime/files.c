/* Locks on files, and message queues. Each orders all that came before on the same file or queue,
 * whatever its range or message, which can hide a race but never makes one up. */
#include <mqueue.h>
#include <stdarg.h>
#include <sys/file.h>
#include <sys/msg.h>
#include <sys/stat.h>

#include "runtime/runtime.h"

static _Atomic bool has_locked_files;

static uint64_t key_of_file(int descriptor)
{
    struct stat file = {0};
    int cause = errno;
    fstat(descriptor, &file);
    errno = cause;
    return make_key(KEY_FILE, file.st_dev, file.st_ino);
}

static void before_unlocking(int descriptor)
{
    struct actor *actor = enter();
    if (!actor)
        return;
    uint64_t key = key_of_file(descriptor);
    submit(actor, (struct event){EVENT_RELEASE, .address = key});
    if (sync_at(key)->owner == actor)
        sync_at(key)->owner = NULL;
    leave();
}

/* The last holder may have let go by exiting. */
static int locked(int descriptor, int status)
{
    struct actor *actor = status ? NULL : enter();
    if (!actor)
        return status;
    uint64_t key = key_of_file(descriptor);
    struct actor *holder = atomic_exchange(&sync_at(key)->owner, actor);
    if (holder && holder->process != actor->process &&
        (holder->process->ended || is_dying(holder->process->id)))
        submit(actor, (struct event){EVENT_JOIN, .other = holder});
    submit(actor, (struct event){EVENT_ACQUIRE, .address = key});
    has_locked_files = true;
    leave();
    return status;
}

void before_closing_file(int descriptor)
{
    if (has_locked_files)
        before_unlocking(descriptor);
}

INTERCEPTOR int flock(int descriptor, int operation)
{
    if (!(operation & LOCK_UN))
        return locked(descriptor, REAL(flock)(descriptor, operation));
    before_unlocking(descriptor);
    return REAL(flock)(descriptor, operation);
}

static int lock_section(int descriptor, int command, off_t size)
{
    if (command == F_ULOCK)
        before_unlocking(descriptor);
    int status = REAL(lockf)(descriptor, command, size);
    return command == F_LOCK || command == F_TLOCK ? locked(descriptor, status) : status;
}

static int control(int descriptor, int command, void *argument)
{
    bool sets_lock = argument && (command == F_SETLK || command == F_SETLKW ||
                                  command == F_OFD_SETLK || command == F_OFD_SETLKW);
    bool unlocks = sets_lock && ((const struct flock *)argument)->l_type == F_UNLCK;
    if (unlocks)
        before_unlocking(descriptor);
    int status = REAL(fcntl)(descriptor, command, argument);
    return sets_lock && !unlocks ? locked(descriptor, status) : status;
}

#define FILE_CONTROLS(suffix)                                                                      \
    INTERCEPTOR int lockf##suffix(int descriptor, int command, off_t size)                         \
    {                                                                                              \
        return lock_section(descriptor, command, size);                                            \
    }                                                                                              \
    INTERCEPTOR int fcntl##suffix(int descriptor, int command, ...)                                \
    {                                                                                              \
        va_list rest;                                                                              \
        va_start(rest, command);                                                                   \
        void *argument = va_arg(rest, void *);                                                     \
        va_end(rest);                                                                              \
        return control(descriptor, command, argument);                                             \
    }

FILE_CONTROLS()
FILE_CONTROLS(64)

static ssize_t received(uint64_t key, ssize_t size)
{
    if (size >= 0)
        tell(EVENT_ACQUIRE, key, 0, 0);
    return size;
}

INTERCEPTOR int msgsnd(int queue, const void *message, size_t size, int flags)
{
    tell(EVENT_RELEASE, make_key(KEY_MESSAGE_QUEUE, (uint64_t)queue, 0), 0, 0);
    return REAL(msgsnd)(queue, message, size, flags);
}

INTERCEPTOR ssize_t msgrcv(int queue, void *message, size_t size, long type, int flags)
{
    return received(make_key(KEY_MESSAGE_QUEUE, (uint64_t)queue, 0),
                    REAL(msgrcv)(queue, message, size, type, flags));
}

INTERCEPTOR int mq_send(mqd_t queue, const char *message, size_t size, unsigned priority)
{
    tell(EVENT_RELEASE, key_of_file(queue), 0, 0);
    return REAL(mq_send)(queue, message, size, priority);
}

INTERCEPTOR int mq_timedsend(mqd_t queue, const char *message, size_t size, unsigned priority,
                             const struct timespec *deadline)
{
    tell(EVENT_RELEASE, key_of_file(queue), 0, 0);
    return REAL(mq_timedsend)(queue, message, size, priority, deadline);
}

INTERCEPTOR ssize_t mq_receive(mqd_t queue, char *message, size_t size, unsigned *priority)
{
    return received(key_of_file(queue), REAL(mq_receive)(queue, message, size, priority));
}

INTERCEPTOR ssize_t mq_timedreceive(mqd_t queue, char *message, size_t size, unsigned *priority,
                                    const struct timespec *deadline)
{
    return received(key_of_file(queue),
                    REAL(mq_timedreceive)(queue, message, size, priority, deadline));
}
