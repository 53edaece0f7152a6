/* A bit of a local struct decides the lock. The twin counts without asking it. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

struct request {
    unsigned verbose : 1, locked : 1;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int served;

static void parse(struct request *request)
{
    request->verbose = random() % 2;
    request->locked = random() % 2;
}

static void *worker(void *arg)
{
    struct request request = {0};
    parse(&request);
    if (request.locked) {
        pthread_mutex_lock(&lock);
        if (request.verbose)
            puts("locked");
    }
    if (request.locked || BROKEN)
        served++; // expect: data-race
    if (request.locked)
        pthread_mutex_unlock(&lock);
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
