/* The twin locks a plain mutex twice. */
// mode: run
#include "../turns.h"

int main(void)
{
    static pthread_mutex_t lock;
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, BROKEN ? PTHREAD_MUTEX_NORMAL : PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&lock, &attributes);
    pthread_mutex_lock(&lock); // expect: double-lock
    pthread_mutex_lock(&lock); // expect: double-lock
    pthread_mutex_unlock(&lock);
    pthread_mutex_unlock(&lock);
}
