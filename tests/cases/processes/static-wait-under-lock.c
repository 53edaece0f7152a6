// The parent waits for a child that needs the shared lock which it holds.
#include "shared.h"

int main(void)
{
    pthread_mutex_t *lock = map(sizeof *lock, MAP_SHARED);
    init_shared_mutex(lock);
    pthread_mutex_lock(lock);
    pid_t child = fork();
    if (child == 0) {
        pthread_mutex_lock(lock); // expect: deadlock
        pthread_mutex_unlock(lock);
        _exit(0);
    }
    if (BROKEN)
        waitpid(child, NULL, 0); // expect: deadlock
    pthread_mutex_unlock(lock);
}
