/* The twin's comparison function takes the lock that the sort holds. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static int compare(const void *a, const void *b)
{
    if (BROKEN) {
        pthread_mutex_lock(&lock); // expect: double-lock
        pthread_mutex_unlock(&lock);
    }
    return 0;
}

int main(int argc, char **argv)
{
    pthread_mutex_lock(&lock);
    qsort(argv, argc, sizeof *argv, compare);
    pthread_mutex_unlock(&lock);
    return 0;
}
