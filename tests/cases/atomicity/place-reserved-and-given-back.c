#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int busy;
void run_job(void);

static void *work(void *unused)
{
    pthread_mutex_lock(&lock);
    if (busy < 2) { // expect: atomicity-violation
        if (BROKEN) {
            pthread_mutex_unlock(&lock);
            pthread_mutex_lock(&lock);
        }
        busy++; // expect: atomicity-violation
        pthread_mutex_unlock(&lock);
        run_job();
        pthread_mutex_lock(&lock);
        busy--;
    }
    pthread_mutex_unlock(&lock);
    return NULL;
}

int main(void)
{
    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
}
