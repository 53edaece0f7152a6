// A child takes a lock that another thread may hold at the fork, unless the forking thread does.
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

int main(void)
{
    pthread_t logger;
    pthread_create(&logger, NULL, log_line, NULL);
    if (!BROKEN)
        pthread_mutex_lock(&lock);
    pid_t child = fork();
    if (!BROKEN)
        pthread_mutex_unlock(&lock);
    if (child == 0) {
        log_line(NULL);
        _exit(0);
    }
    pthread_join(logger, NULL);
}
