/* The same && or || decides the lock and what it guards. Each twin changes the second test. */
#include <pthread.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int both, any, waited;

static void if_both(long a, long b)
{
    if (a && b)
        pthread_mutex_lock(&lock);
    if (a && (b || BROKEN))
        both++; // expect: data-race
    if (a && b)
        pthread_mutex_unlock(&lock);
}

static void if_any(long a, long b)
{
    if (a || b)
        pthread_mutex_lock(&lock);
    if (a || b || BROKEN)
        any++; // expect: data-race
    if (a || b)
        pthread_mutex_unlock(&lock);
}

static int is_busy(void)
{
    return pthread_mutex_trylock(&lock) != 0;
}

static void while_patient(void)
{
    int patience = 5;
    while (patience > 0 && is_busy())
        patience--;
    if (patience > 0 || BROKEN)
        waited++; // expect: data-race
    if (patience > 0)
        pthread_mutex_unlock(&lock);
}

static void *worker(void *arg)
{
    if_both(random(), random());
    if_any(random(), random());
    while_patient();
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
