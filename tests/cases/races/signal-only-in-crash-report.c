/* The worker says when it is done. In the twin only its crash report does, and a timer. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

#define FOUR(step) step step step step

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int done, result;
int is_damaged(void);
void dump_page(void);

static void *finish(void *unused)
{
    pthread_mutex_lock(&lock);
    done = 1;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
    return unused;
}

static void report(void)
{
    FOUR(FOUR(FOUR(FOUR(FOUR(dump_page(); dump_page();)))))
    finish(NULL);
}

static void *work(void *unused)
{
    result = 1; // expect: data-race
    if (is_damaged()) {
        report();
        abort();
    }
    return BROKEN ? unused : finish(unused);
}

int main(void)
{
    pthread_t worker, timer;
    pthread_create(&worker, NULL, work, NULL);
    if (BROKEN)
        pthread_create(&timer, NULL, finish, NULL);
    pthread_mutex_lock(&lock);
    while (!done)
        pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
    return result;
}
