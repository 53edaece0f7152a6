/* The twin waits without the mutex, and destroys it while holding it. */
#include <pthread.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

int main(void)
{
    if (!BROKEN)
        pthread_mutex_lock(&lock);
    pthread_cond_wait(&changed, &lock); // expect: bad-unlock
    if (BROKEN)
        pthread_mutex_lock(&lock);
    else
        pthread_mutex_unlock(&lock);
    pthread_mutex_destroy(&lock); // expect: bad-unlock
    return 0;
}
