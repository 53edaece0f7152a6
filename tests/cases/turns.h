/* For cases that are run. Turns fix the schedule with relaxed atomics, which order nothing. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "twin.h"

#define MUST(condition) ((condition) ? (void)0 : abort())
#define IN_CHILD for (; !fork(); _exit(0))

static inline void *map_shared(size_t size)
{
    return mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
}

static int *turn;
static volatile __thread long sink;

__attribute__((constructor)) static void make_turns(void)
{
    turn = (int *)map_shared(sizeof *turn);
}

static inline void give_turn(int number)
{
    __atomic_store_n(turn, number, __ATOMIC_RELAXED);
}

static inline void await_turn(int number)
{
    while (__atomic_load_n(turn, __ATOMIC_RELAXED) < number)
        sched_yield();
}

static inline pthread_t start(void *(*routine)(void *), void *argument)
{
    pthread_t thread;
    MUST(pthread_create(&thread, NULL, routine, argument) == 0);
    return thread;
}

static inline void await_children(void)
{
    for (int status; wait(&status) > 0;)
        MUST(status == 0);
}

static inline const struct timespec *in_seconds(int seconds)
{
    static __thread struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += seconds;
    return &deadline;
}
