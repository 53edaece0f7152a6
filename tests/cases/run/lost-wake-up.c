/* The twin waits for a signal that has come and gone. */
// mode: run
#include "../turns.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int ready;

static void *work(void *unused)
{
    pthread_mutex_lock(&lock);
    while (BROKEN || !ready)
        pthread_cond_wait(&changed, &lock); // expect: deadlock
    pthread_mutex_unlock(&lock);
    return NULL;
}

int main(void)
{
    ready = 1;
    pthread_cond_signal(&changed);
    pthread_join(start(work, NULL), NULL); // expect: deadlock
}
