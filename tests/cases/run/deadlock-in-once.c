/* The twin holds a lock that the initialiser needs, and has a handler for Ctrl-C. */
// mode: run
#include "../turns.h"

#include <signal.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;

static void initialise(void)
{
    give_turn(1);
    pthread_mutex_lock(&lock); // expect: deadlock
    pthread_mutex_unlock(&lock);
}

static void *work(void *unused)
{
    pthread_once(&once, initialise);
    return NULL;
}

int main(void)
{
    signal(SIGINT, _exit);
    if (BROKEN)
        pthread_mutex_lock(&lock);
    start(work, NULL);
    await_turn(1);
    pthread_once(&once, initialise); // expect: deadlock
}
