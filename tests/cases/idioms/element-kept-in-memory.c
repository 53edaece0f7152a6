/* Each worker reaches its own buffer through a request. The twin gives all the first one. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

enum { WORKERS = 4 };

static struct worker {
    int id;
    char buffer[64];
} workers[WORKERS];

struct request {
    char *reply;
};

static void answer(const struct request *request)
{
    request->reply[0] = 'x'; // expect: data-race
}

static void *serve(void *argument)
{
    struct worker *self = BROKEN ? &workers[0] : argument;
    struct request *request = malloc(sizeof *request);
    request->reply = self->buffer;
    answer(request);
    free(request);
    return NULL;
}

int main(void)
{
    pthread_t threads[WORKERS];
    for (int i = 0; i < WORKERS; i++)
        pthread_create(&threads[i], NULL, serve, &workers[i]);
    for (int i = 0; i < WORKERS; i++)
        pthread_join(threads[i], NULL);
}
