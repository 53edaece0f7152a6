#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static pthread_t main_thread;
static long freed;

static void *release(void *unused)
{
    if (BROKEN || pthread_equal(pthread_self(), main_thread))
        freed++; // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t thread;
    main_thread = pthread_self();
    pthread_create(&thread, NULL, release, NULL);
    release(NULL);
    pthread_join(thread, NULL);
}
