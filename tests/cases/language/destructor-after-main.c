/* A destructor runs after main. In the twin, the thread still does too. */
#include <pthread.h>

#include "../twin.h"

static int open_files;

static void *worker(void *arg)
{
    open_files++;
    return arg;
}

__attribute__((destructor)) static void tidy(void)
{
    open_files = 0; // expect: data-race
}

int main(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, worker, NULL);
    return BROKEN ? 0 : pthread_join(thread, NULL);
}
