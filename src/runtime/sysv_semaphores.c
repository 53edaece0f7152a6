/* System V sets of semaphores. One gate serves a whole set. */
#include <stdarg.h>
#include <sys/sem.h>

#include "runtime/semaphores.h"

enum { WHOLE_SET = 1 << 16, MOST_OPERATIONS = 1024 };

union control_argument {
    int value;
    unsigned short *values;
    struct semid_ds *status;
};

struct operations {
    int set;
    const struct sembuf *items;
    size_t count;
    bool refused; /* the one that would wait has IPC_NOWAIT */
};

struct control {
    int set, number, command;
    union control_argument argument;
};

static uint64_t key_of(int set, int number)
{
    return make_key(KEY_SEMAPHORE_SET, (uint64_t)set, (uint64_t)number);
}

static int value_of(int set, int number)
{
    return REAL(semctl)(set, number, GETVAL);
}

/* The kernel applies them in order, and stops at the first that has to wait. */
static const struct sembuf *first_obstacle(const struct operations *operations)
{
    for (size_t i = 0; i < operations->count; i++) {
        const struct sembuf *operation = &operations->items[i];
        int64_t value = (int64_t)sync_at(key_of(operations->set, operation->sem_num))->count;
        for (size_t j = 0; j < i; j++)
            value += operations->items[j].sem_num == operation->sem_num
                         ? operations->items[j].sem_op
                         : 0;
        if (operation->sem_op ? value + operation->sem_op < 0 : value != 0)
            return operation;
    }
    return NULL;
}

static int explain_failure(struct attempt *attempt, int cause)
{
    struct operations *operations = attempt->context;
    const struct sembuf *obstacle = cause == EAGAIN ? first_obstacle(operations) : NULL;
    if (!obstacle)
        return cause == EINVAL && attempt->has_waited ? EIDRM : cause;
    attempt->awaited = key_of(operations->set, obstacle->sem_num);
    attempt->wants_zero = !obstacle->sem_op;
    operations->refused = obstacle->sem_flg & IPC_NOWAIT;
    return operations->refused ? EBUSY : EAGAIN;
}

static void account_for(struct actor *actor, int set, const struct sembuf *operation)
{
    uint64_t key = key_of(set, operation->sem_num);
    int change = operation->sem_op;
    /* A death can give units back between the look at the value and the operation. */
    if (change < 0 && (uint64_t)-change > sync_at(key)->count)
        reconcile_units(actor, key, -change);
    enum event_kind kind = change > 0 ? EVENT_POST : change ? EVENT_TAKE : EVENT_ZERO_SEEN;
    account_for_units(actor, kind, key, (uint64_t)(change > 0 ? change : -change));
    if (operation->sem_flg & SEM_UNDO && change)
        sync_at(key)->owner = actor;
}

/* They happen at once, so what is taken is accounted for first, as far as it is there. */
static int apply(struct actor *actor, struct attempt *attempt)
{
    struct operations *operations = attempt->context;
    struct sembuf immediate[operations->count];
    bool accounted[operations->count];
    for (size_t i = 0; i < operations->count; i++) {
        immediate[i] = operations->items[i];
        immediate[i].sem_flg |= IPC_NOWAIT;
        reconcile_units(actor, key_of(operations->set, immediate[i].sem_num),
                        value_of(operations->set, immediate[i].sem_num));
    }
    if (REAL(semop)(operations->set, immediate, operations->count) != 0)
        return explain_failure(attempt, errno);
    for (size_t i = 0; i < operations->count; i++) {
        struct sync *semaphore = sync_at(key_of(operations->set, immediate[i].sem_num));
        accounted[i] =
            immediate[i].sem_op <= 0 && (uint64_t)-immediate[i].sem_op <= semaphore->count;
        if (!immediate[i].sem_op && semaphore->owner &&
            !is_process_alive(semaphore->owner->process->id))
            submit(actor, (struct event){EVENT_JOIN, .other = semaphore->owner});
        if (accounted[i])
            account_for(actor, operations->set, &immediate[i]);
    }
    for (size_t i = 0; i < operations->count; i++)
        if (!accounted[i])
            account_for(actor, operations->set, &immediate[i]);
    return 0;
}

static bool has_public_key(int set)
{
    struct semid_ds status = {0};
    return REAL(semctl)(set, 0, IPC_STAT, (union control_argument){.status = &status}) != 0 ||
           status.sem_perm.__key != IPC_PRIVATE;
}

/* A zero can come and go between two tries, so this one really blocks. It changes nothing. */
static int await_zero(int set, struct sembuf *items, size_t count, const struct timespec *limit)
{
    if (!limit && count && count <= MOST_OPERATIONS && !(items->sem_flg & IPC_NOWAIT) && enter()) {
        bool is_public = has_public_key(set);
        leave();
        begin_wait(WAIT_SEMAPHORE, key_of(set, items->sem_num), NULL, false);
        racecheck_thread.actor->waiting.external |= is_public;
    }
    int status = REAL(semtimedop)(set, items, count, limit);
    end_wait(NULL);
    struct actor *actor = status ? NULL : enter();
    if (!actor)
        return status;
    struct sync *gate = sync_at(key_of(set, WHOLE_SET));
    spin_lock(&gate->lock);
    for (size_t i = 0; i < count; i++)
        account_for(actor, set, &items[i]);
    spin_unlock(&gate->lock);
    leave();
    return status;
}

static int operate(int set, struct sembuf *items, size_t count, const struct timespec *limit)
{
    bool changes = false;
    for (size_t i = 0; i < count && count <= MOST_OPERATIONS; i++)
        changes |= items[i].sem_op != 0;
    if (!changes)
        return await_zero(set, items, count, limit);
    if (!enter())
        return REAL(semtimedop)(set, items, count, limit);
    struct operations operations = {set, items, .count = count};
    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += limit ? MIN(limit->tv_sec, INT32_MAX) : 0;
    deadline.tv_nsec += limit ? limit->tv_nsec : 0;
    int status = attempt_under_gate(&(struct attempt){
        key_of(set, WHOLE_SET), apply, &operations, .may_wait = true,
        .external = has_public_key(set), .deadline = limit ? &deadline : NULL, CLOCK_MONOTONIC});
    if (operations.refused || status == ETIMEDOUT)
        errno = EAGAIN;
    for (size_t i = 0; !status && i < count; i++)
        hand_over(key_of(set, items[i].sem_num));
    return status ? -1 : 0;
}

INTERCEPTOR int semop(int set, struct sembuf *items, size_t count)
{
    return operate(set, items, count, NULL);
}

INTERCEPTOR int semtimedop(int set, struct sembuf *items, size_t count,
                           const struct timespec *limit)
{
    return operate(set, items, count, limit);
}

/* Whoever waits for the new value, be it 0 or more, follows the thread that set it. */
static int set_values(struct actor *actor, struct attempt *attempt)
{
    const struct control *control = attempt->context;
    struct semid_ds status = {0};
    if (REAL(semctl)(control->set, control->number, control->command, control->argument) != 0)
        return errno;
    bool all = control->command == SETALL;
    if (all)
        REAL(semctl)(control->set, 0, IPC_STAT, (union control_argument){.status = &status});
    for (size_t i = 0; i < (all ? status.sem_nsems : 1); i++) {
        uint64_t key = key_of(control->set, all ? (int)i : control->number);
        submit(actor, (struct event){EVENT_RENEW, .address = key});
        account_for_units(actor, EVENT_TAKE, key, 0);
        account_for_units(actor, EVENT_POST, key,
                          all ? control->argument.values[i] : (uint64_t)control->argument.value);
    }
    return 0;
}

/* The kernel knows only of those that really block. */
static int count_blocked(int set, int number, int command)
{
    int count = REAL(semctl)(set, number, command);
    if (count < 0 || !enter())
        return count;
    count += count_waiters(key_of(set, number), command == GETZCNT);
    leave();
    return count;
}

static void hand_over_set(int set)
{
    struct semid_ds status = {0};
    REAL(semctl)(set, 0, IPC_STAT, (union control_argument){.status = &status});
    for (size_t i = 0; i < status.sem_nsems; i++)
        hand_over(key_of(set, (int)i));
}

INTERCEPTOR int semctl(int set, int number, int command, ...)
{
    bool has_argument = command != IPC_RMID && command != GETVAL && command != GETPID &&
                        command != GETNCNT && command != GETZCNT;
    va_list rest;
    va_start(rest, command);
    struct control control = {set, number, command,
                              has_argument ? va_arg(rest, union control_argument)
                                           : (union control_argument){0}};
    va_end(rest);
    if (command == GETNCNT || command == GETZCNT)
        return count_blocked(set, number, command);
    if ((command != SETVAL && command != SETALL) || !enter())
        return REAL(semctl)(set, number, command, control.argument);
    if (attempt_under_gate(
            &(struct attempt){key_of(set, WHOLE_SET), set_values, .context = &control}))
        return -1;
    hand_over_set(set);
    return 0;
}
