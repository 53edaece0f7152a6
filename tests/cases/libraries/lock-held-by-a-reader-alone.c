/* A reader of a caller's request holds a lock for something else. In the twin, so does a writer. */
#include <pthread.h>

#include "../twin.h"

struct request {
    int cost;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int total;

void request_price(struct request *request, int cost)
{
    request->cost = cost; // expect: data-race
}

void request_charge(struct request *request)
{
    pthread_mutex_lock(&lock);
    total += request->cost;
#if BROKEN
    request->cost = 0;
#endif
    pthread_mutex_unlock(&lock);
}
