/* An error-checking mutex refuses a second lock. The twin ignores that. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static pthread_mutex_t lock;

int main(void)
{
    pthread_mutexattr_t type;
    pthread_mutexattr_init(&type);
    pthread_mutexattr_settype(&type, PTHREAD_MUTEX_ERRORCHECK);
    pthread_mutex_init(&lock, &type);
    pthread_mutex_lock(&lock);
    if (BROKEN)
        pthread_mutex_lock(&lock); // expect: double-lock
    else if (pthread_mutex_lock(&lock) == 0)
        abort();
    pthread_mutex_unlock(&lock);
    return 0;
}
