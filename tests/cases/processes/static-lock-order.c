// Opposite orders deadlock two processes only if the locks are shared.
#include "shared.h"

int main(void)
{
    pthread_mutex_t *locks = map(2 * sizeof *locks, BROKEN ? MAP_SHARED : MAP_PRIVATE);
    init_shared_mutex(&locks[0]);
    init_shared_mutex(&locks[1]);
    if (fork() == 0) {
        pthread_mutex_lock(&locks[0]);
        pthread_mutex_lock(&locks[1]); // expect: deadlock
        pthread_mutex_unlock(&locks[1]);
        pthread_mutex_unlock(&locks[0]);
        _exit(0);
    }
    pthread_mutex_lock(&locks[1]);
    pthread_mutex_lock(&locks[0]); // expect: deadlock
    pthread_mutex_unlock(&locks[0]);
    pthread_mutex_unlock(&locks[1]);
    wait(NULL);
}
