/* The race on a polled count is one finding, and does not spread to what follows the loop. */
#include <pthread.h>
#include <unistd.h>

static int alive = 1, result, progress;

static void *worker(void *arg)
{
    progress = 1;
    result = 42;
    alive--;
    return arg;
}

int main(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, worker, NULL);
    int seen = progress; // expect: data-race
    while (alive) // expect: data-race
        usleep(1000);
    return seen + result;
}
