/* Main waits for a count of live threads. The twin works after counting itself out. */
#include <pthread.h>

#include "../twin.h"

enum { N = 4 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int alive, total;

static void *worker(void *arg)
{
    pthread_mutex_lock(&lock);
    total++;
    alive--;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
    if (BROKEN) {
        pthread_mutex_lock(&lock);
        total++; // expect: data-race
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

int main(void)
{
    for (int i = 0; i < N; i++) {
        pthread_t thread;
        pthread_mutex_lock(&lock);
        alive++;
        pthread_mutex_unlock(&lock);
        pthread_create(&thread, NULL, worker, NULL);
    }
    pthread_mutex_lock(&lock);
    while (alive > 0)
        pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
    return total; // expect: data-race
}
