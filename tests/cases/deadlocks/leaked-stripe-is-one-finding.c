/* The twin keeps a stripe on a rare path. That is reported once, and not again at the next lock. */
#include <pthread.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

enum { STRIPES = 8 };
static pthread_mutex_t stripes[STRIPES];
static int hits[STRIPES];

static void lock_stripe(long stripe)
{
    pthread_mutex_lock(&stripes[stripe]);
}

static void lock_key(long key)
{
    lock_stripe(key % STRIPES);
}

static void lock_entry(long key)
{
    lock_key(key);
}

static void serve(void)
{
    long key = random();
    lock_entry(key); // expect: missing-unlock
    if (key != 2 || !BROKEN)
        pthread_mutex_unlock(&stripes[key % STRIPES]);
}

static void *worker(void *arg)
{
    serve();
    long stripe = random() % STRIPES;
    pthread_mutex_lock(&stripes[stripe]);
    hits[stripe]++;
    pthread_mutex_unlock(&stripes[stripe]);
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
