// mode: run
/* libc writes results through pointers. The twin does not lock around the calls. */
#include <pthread.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static unsigned seed;
static struct timespec now;
static struct stat status;

static void *worker(void *arg)
{
    if (!BROKEN)
        pthread_mutex_lock(&lock);
    rand_r(&seed); // expect: data-race
    clock_gettime(CLOCK_MONOTONIC, &now); // expect: data-race
    stat("/", &status); // expect: data-race
    if (!BROKEN)
        pthread_mutex_unlock(&lock);
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
