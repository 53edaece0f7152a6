// A lock excludes other processes only if it is in shared memory.
#include "shared.h"

static pthread_mutex_t private_lock = PTHREAD_MUTEX_INITIALIZER;

int main(void)
{
    struct {
        pthread_mutex_t lock;
        int count;
    } *shared = map(sizeof *shared, MAP_SHARED);
    init_shared_mutex(&shared->lock);
    pthread_mutex_t *lock = BROKEN ? &private_lock : &shared->lock;
    for (int i = 0; i < 3; i++)
        if (fork() == 0) {
            pthread_mutex_lock(lock);
            shared->count++; // expect: data-race
            pthread_mutex_unlock(lock);
            _exit(0);
        }
    for (int i = 0; i < 3; i++)
        wait(NULL);
    return shared->count;
}
