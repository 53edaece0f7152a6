#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct connection {
    struct connection *next;
    long bytes;
} *connections;
static long total;

static void *serve(void *argument)
{
    struct connection *self = argument;
    if (BROKEN)
        self->bytes++; // expect: data-race
    pthread_mutex_lock(&lock);
    self->bytes++;
    struct connection **link = &connections;
    while (*link != self)
        link = &(*link)->next;
    *link = self->next;
    pthread_mutex_unlock(&lock);
    free(self);
    return NULL;
}

int main(void)
{
    for (;;) {
        pthread_t thread;
        struct connection *accepted = calloc(1, sizeof *accepted);
        pthread_mutex_lock(&lock);
        accepted->next = connections;
        connections = accepted;
        for (struct connection *at = connections; at; at = at->next)
            total += at->bytes; // expect: data-race
        pthread_mutex_unlock(&lock);
        pthread_create(&thread, NULL, serve, accepted);
        pthread_detach(thread);
    }
}
