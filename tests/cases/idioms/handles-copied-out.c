/* One variable receives both handles, and the first is kept. The twin keeps it too late. */
#include <pthread.h>

#include "../twin.h"

static int left, right;

static void *fill_left(void *arg)
{
    left = 1; // expect: data-race
    return arg;
}

static void *fill_right(void *arg)
{
    right = 1;
    return arg;
}

int main(void)
{
    pthread_t latest, first;
    pthread_create(&latest, NULL, fill_left, NULL);
    if (!BROKEN)
        first = latest;
    pthread_create(&latest, NULL, fill_right, NULL);
    if (BROKEN)
        first = latest;
    pthread_join(first, NULL);
    pthread_join(latest, NULL);
    return left + right;
}
