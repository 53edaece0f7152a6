/* A process is killed with a lock in a file. In the twin the lock is not robust. */
// mode: run
#include "../turns.h"

#include <signal.h>

int main(void)
{
    int file = memfd_create("case", 0);
    struct {
        pthread_mutex_t lock;
        int value;
    } *shared = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    pthread_mutexattr_t attributes;
    MUST(ftruncate(file, 4096) == 0);
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, BROKEN ? PTHREAD_MUTEX_STALLED : PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&shared->lock, &attributes);
    IN_CHILD
    {
        pthread_mutex_lock(&shared->lock); // expect: missing-unlock
        shared->value = 1;
        give_turn(1);
        raise(SIGKILL);
    }
    await_turn(1);
    MUST(pthread_mutex_lock(&shared->lock) == EOWNERDEAD); // expect: missing-unlock
    shared->value = 2;
    pthread_mutex_consistent(&shared->lock);
    pthread_mutex_unlock(&shared->lock);
}
