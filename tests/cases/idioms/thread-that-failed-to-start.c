/* A client whose thread did not start is still its creator's. The twin frees one that did. */
// mode: static
// mode: --cflag=-O2
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

int next_socket(void);
void serve(int socket);

static void *handle(void *client)
{
    serve(*(int *)client); // expect: data-race
    free(client); // allow: data-race
    return NULL;
}

static int start(int *client)
{
    pthread_t thread;
    return pthread_create(&thread, NULL, handle, client) ? -1 : 0;
}

int main(void)
{
    for (int socket; (socket = next_socket());) {
        pthread_t thread;
        int *first = malloc(sizeof *first);
        *first = socket;
#if BROKEN
        if (pthread_create(&thread, NULL, handle, first) == 0)
#else
        if (pthread_create(&thread, NULL, handle, first) != 0)
#endif
            free(first);
        int *second = malloc(sizeof *second);
        *second = socket;
        if (start(second) < 0)
            free(second);
    }
    return 0;
}
