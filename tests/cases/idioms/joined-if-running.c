#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static struct service {
    pthread_t thread;
    int started;
    long served;
} service;

static int is_running(const struct service *self)
{
    return self->started;
}

static void *serve(void *unused)
{
    service.served++; // expect: data-race
    return NULL;
}

int main(int argc, char **argv)
{
    service.started = pthread_create(&service.thread, NULL, serve, NULL) == 0;
    if (!BROKEN && is_running(&service))
        pthread_join(service.thread, NULL);
    return (int)service.served; // expect: data-race
}
