#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static int setting;

static void *work(void *unused)
{
    return (void *)(long)setting; // expect: data-race
}

int main(int argc, char **argv)
{
    pthread_t threads[4];
    for (int i = 0; i < 4; i++) {
        if (i == BROKEN)
            setting = argc; // expect: data-race
        pthread_create(&threads[i], NULL, work, NULL);
    }
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
}
