// The loader's one unlocked write comes just before a lock that the viewer takes much later.
// The accesses meet only if the loader stalls at its very first statement.
// mode: confirm --level confirmed
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

static pthread_mutex_t registry_lock = PTHREAD_MUTEX_INITIALIZER;
static int registered;
static int image_width;

static void check_in(void)
{
    pthread_mutex_lock(&registry_lock);
    registered++;
    pthread_mutex_unlock(&registry_lock);
}

static void *load(void *unused)
{
    image_width = 800; // expect: data-race
    check_in();
    return NULL;
}

static void *view(void *arg)
{
    int *window_width = arg;
    usleep(10000);
    check_in();
    *window_width = image_width + 20; // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t loader, viewer;
    int window_width = 0;
    pthread_create(&loader, NULL, load, NULL);
    pthread_create(&viewer, NULL, view, &window_width);
    pthread_join(loader, NULL);
    pthread_join(viewer, NULL);
    printf("window %d, %d registered\n", window_width, registered);
    return 0;
}
