#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static long reports, errors;

static void *work(void *argument)
{
    long id = (long)argument;
    if (id == 0) {
        reports++;
        errors++; // expect: data-race
    }
    if (BROKEN && id == 1)
        errors++; // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t threads[4];
    for (long i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
}
