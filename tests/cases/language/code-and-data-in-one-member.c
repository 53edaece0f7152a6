/* One array member holds a function and its argument. The twin does not lock. */
#include <pthread.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

struct closure {
    long size;
    void *words[2];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct closure *closure;

static void bump(void *counter)
{
    if (!BROKEN)
        pthread_mutex_lock(&lock);
    ++*(int *)counter; // expect: data-race
    if (!BROKEN)
        pthread_mutex_unlock(&lock);
}

static void *worker(void *arg)
{
    ((void (*)(void *))closure->words[0])(closure->words[1]);
    return arg;
}

int main(void)
{
    static int total;
    closure = malloc(sizeof *closure);
    closure->words[0] = (void *)bump;
    closure->words[1] = &total;
    return run_together(worker, worker);
}
