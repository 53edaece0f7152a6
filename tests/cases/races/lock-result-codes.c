/* Whether a lock is held follows from a result code. Each twin lets one failure through. */
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

enum status { GONE,
              HELD,
              BUSY,
              LATE };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t room;
static int tried, negated, admitted, switched, retried;

static void unless_busy(void)
{
    int result = pthread_mutex_trylock(&lock);
    if (result != EBUSY || BROKEN)
        tried++; // expect: data-race
    if (result != EBUSY)
        pthread_mutex_unlock(&lock);
}

static int try_lock(void)
{
    return -pthread_mutex_trylock(&lock);
}

static void unless_negative(void)
{
    int result = try_lock();
    if (result >= 0 || BROKEN)
        negated++; // expect: data-race
    if (result >= 0)
        pthread_mutex_unlock(&lock);
}

static void unless_full(void)
{
    int result = sem_trywait(&room);
    if (result != -1 || BROKEN)
        admitted++; // expect: data-race
    if (result != -1)
        sem_post(&room);
}

static enum status acquire(void)
{
    if (random() % 2)
        return GONE;
    if (random() % 2)
        return BUSY;
    if (random() % 2)
        return LATE;
    pthread_mutex_lock(&lock);
    return HELD;
}

static void by_status(void)
{
    switch (acquire()) {
    case GONE:
    case BUSY:
        break;
    case LATE:
        if (BROKEN)
            switched++; // expect: data-race
        break;
    default:
        switched++;
        pthread_mutex_unlock(&lock);
    }
}

static void unless_out_of_tries(void)
{
    int tries;
    for (tries = 0; tries < 5; tries++)
        if (pthread_mutex_trylock(&lock) == 0)
            break;
    if (tries != 5 || BROKEN)
        retried++; // expect: data-race
    if (tries != 5)
        pthread_mutex_unlock(&lock);
}

static void *worker(void *arg)
{
    unless_busy();
    unless_negative();
    unless_full();
    by_status();
    unless_out_of_tries();
    return arg;
}

int main(void)
{
    sem_init(&room, 0, 1);
    return run_together(worker, worker);
}
