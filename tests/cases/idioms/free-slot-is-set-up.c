#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static struct device {
    pthread_mutex_t lock;
    int state, volume, errors, polls, port;
} devices[8];
int free_slot(void);
int active_slot(void);

static void reset(struct device *device, int port)
{
    device->state = 1;
    device->volume = 0;
    device->errors = 0;
    device->polls = 0;
    device->port = port;
}

static void *poll_devices(void *unused)
{
    struct device *device = &devices[active_slot()];
    pthread_mutex_lock(&device->lock);
    device->polls++; // expect: data-race
    pthread_mutex_unlock(&device->lock);
    return NULL;
}

int main(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, poll_devices, NULL);
    reset(&devices[free_slot()], 80);
    if (BROKEN)
        devices[active_slot()].polls = 0; // expect: data-race
    pthread_join(thread, NULL);
}
