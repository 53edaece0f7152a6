/* A getter compares, and a setter takes the state. The twin announces each result too early. */
// mode: static
// mode: --cflag=-O2
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>

#include "../together.h"
#include "../twin.h"

enum state { STARTING,
             LISTENING,
             FAILED };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
enum state state;
int pending = 1, port, served;
int open_port(void);

static void enter(enum state next)
{
    pthread_mutex_lock(&lock);
    state = next;
    pthread_mutex_unlock(&lock);
}

static enum state current_state(void)
{
    pthread_mutex_lock(&lock);
    enum state current = state;
    pthread_mutex_unlock(&lock);
    return current;
}

static bool is_idle(void)
{
    pthread_mutex_lock(&lock);
    bool idle = pending == 0;
    pthread_mutex_unlock(&lock);
    return idle;
}

static void *serve(void *unused)
{
    int opened = open_port();
    if (!BROKEN)
        port = opened;
    enter(opened ? LISTENING : FAILED);
    if (BROKEN)
        port = opened; // expect: data-race
    else
        served = 1;
    pthread_mutex_lock(&lock);
    pending = 0;
    pthread_mutex_unlock(&lock);
    if (BROKEN)
        served = 1; // expect: data-race
    return unused;
}

static void *watch(void *unused)
{
    while (current_state() == STARTING)
        sched_yield();
    int seen = port;
    while (!is_idle())
        sched_yield();
    return seen == served ? unused : &state;
}

int main(void)
{
    return run_together(serve, watch);
}
