/* Each round of the loop starts another service. The twin starts one of them again. */
#include <pthread.h>

#include "../twin.h"

static int port, requests, period;

static void *serve(void *arg)
{
    requests = port; // allow: data-race
    return arg;
}

static void start_server(void)
{
    pthread_t thread;
    port = 80; // expect: data-race
    pthread_create(&thread, NULL, serve, NULL);
}

static void start_timer(void)
{
    period = 1;
}

static void (*const services[])(void) = {start_timer, start_server};

int main(void)
{
    for (int i = 0; i < 2; i++)
        services[i]();
    if (BROKEN)
        start_server();
    return 0;
}
