/* pthread_once initialises. The twin reads before calling it. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "../twin.h"

enum { N = 4 };
static pthread_once_t once = PTHREAD_ONCE_INIT;
static int table;

static void fill(void)
{
    table = rand(); // expect: data-race
}

static void *worker(void *arg)
{
    if (BROKEN)
        printf("%d", table); // expect: data-race
    pthread_once(&once, fill);
    printf("%d", table);
    return NULL;
}

int main(void)
{
    pthread_t threads[N];
    for (long i = 0; i < N; i++)
        pthread_create(&threads[i], NULL, worker, NULL);
    for (int i = 0; i < N; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
