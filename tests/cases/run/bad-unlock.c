/* The twin unlocks another thread's mutex, and one that nobody holds. */
// mode: run
#include "../turns.h"

static pthread_mutex_t taken = PTHREAD_MUTEX_INITIALIZER, idle = PTHREAD_MUTEX_INITIALIZER;

static void *release(void *unused)
{
    pthread_mutex_unlock(&taken); // expect: bad-unlock
    return NULL;
}

int main(void)
{
    pthread_mutex_lock(&taken);
    if (BROKEN)
        pthread_join(start(release, NULL), NULL);
    else
        release(NULL);
    if (!BROKEN)
        pthread_mutex_lock(&idle);
    pthread_mutex_unlock(&idle); // expect: bad-unlock
}
