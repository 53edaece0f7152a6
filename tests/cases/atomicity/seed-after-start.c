/* The twin seeds the generator while a thread already draws from it. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "../twin.h"

static void *worker(void *arg)
{
    printf("%d", rand()); // expect: order-violation
    return NULL;
}

int main(void)
{
    pthread_t thread;
    if (!BROKEN)
        srand(1);
    pthread_create(&thread, NULL, worker, NULL);
    if (BROKEN)
        srand(1); // expect: order-violation
    return pthread_join(thread, NULL);
}
