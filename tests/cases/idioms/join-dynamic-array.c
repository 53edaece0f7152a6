/* Handles in an array of structs of dynamic size. The twin leaves one unjoined. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int total;
struct worker {
    pthread_t thread;
};

static void *work(void *arg)
{
    pthread_mutex_lock(&lock);
    total++; // expect: data-race
    pthread_mutex_unlock(&lock);
    return NULL;
}

int main(int argc, char **argv)
{
    struct worker *workers = calloc(argc, sizeof *workers);
    for (int i = 0; i < argc; i++)
        pthread_create(&workers[i].thread, NULL, work, NULL);
    for (int i = 0; i < argc - BROKEN; i++)
        pthread_join(workers[i].thread, NULL);
    return total; // expect: data-race
}
