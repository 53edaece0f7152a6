/* The twin's handler takes a lock that main may hold. */
#include <pthread.h>
#include <signal.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void on_signal(int number)
{
    if (BROKEN) {
        pthread_mutex_lock(&lock); // expect: deadlock
        pthread_mutex_unlock(&lock);
    }
}

int main(void)
{
    signal(SIGINT, on_signal);
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
    return 0;
}
