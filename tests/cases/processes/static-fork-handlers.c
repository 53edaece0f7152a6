// pthread_atfork keeps other threads out of a lock during the fork.
#include "shared.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int lines;

static void *log_line(void *unused)
{
    pthread_mutex_lock(&lock); // expect: deadlock
    lines++;
    pthread_mutex_unlock(&lock);
    return NULL;
}

static void take(void)
{
    pthread_mutex_lock(&lock);
}

static void give(void)
{
    pthread_mutex_unlock(&lock);
}

int main(void)
{
    pthread_t logger;
    if (!BROKEN)
        pthread_atfork(take, give, give);
    pthread_create(&logger, NULL, log_line, NULL);
    if (fork() == 0) {
        log_line(NULL);
        _exit(0);
    }
    pthread_join(logger, NULL);
}
