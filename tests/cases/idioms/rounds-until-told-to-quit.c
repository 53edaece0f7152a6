/* A wait ends with a new round or with the order to quit. The twin reports before it has a result. */
// mode: static
// mode: --cflag=-O2
#include <pthread.h>

#include "../twin.h"

enum { WORKERS = 4 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t started = PTHREAD_COND_INITIALIZER, finished = PTHREAD_COND_INITIALIZER;
int round_number, left, quit, input;
long results[WORKERS];

static void report(void)
{
    pthread_mutex_lock(&lock);
    if (--left == 0)
        pthread_cond_signal(&finished);
    pthread_mutex_unlock(&lock);
}

static void *work(void *id)
{
    for (int seen = 0;;) {
        pthread_mutex_lock(&lock);
        while (round_number == seen && !quit)
            pthread_cond_wait(&started, &lock);
        if (quit)
            break;
        seen = round_number;
        pthread_mutex_unlock(&lock);
        if (BROKEN)
            report();
        results[(long)id] = input; // expect: data-race
        if (!BROKEN)
            report();
    }
    pthread_mutex_unlock(&lock);
    return NULL;
}

int main(void)
{
    pthread_t threads[WORKERS];
    long sum = 0;
    for (long i = 0; i < WORKERS; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (int i = 0; i < 100; i++) {
        input = i;
        pthread_mutex_lock(&lock);
        left = WORKERS;
        round_number++;
        pthread_cond_broadcast(&started);
        while (left)
            pthread_cond_wait(&finished, &lock);
        pthread_mutex_unlock(&lock);
        sum += results[1];
    }
    pthread_mutex_lock(&lock);
    quit = 1;
    pthread_cond_broadcast(&started);
    pthread_mutex_unlock(&lock);
    for (int i = 0; i < WORKERS; i++)
        pthread_join(threads[i], NULL);
    return sum != 0;
}
