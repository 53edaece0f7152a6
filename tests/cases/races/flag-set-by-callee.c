/* A callee says through a pointer whether it took the lock. The twins do not ask. */
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

struct cursor {
    long position, limit;
    bool locked;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int hits, steps, scoped;

static void look_up(bool *locked)
{
    if (random() % 2)
        return;
    pthread_mutex_lock(&lock);
    *locked = true;
}

static void with_out_parameter(void)
{
    bool locked = false;
    look_up(&locked);
    if (locked || BROKEN)
        hits++; // expect: data-race
    if (locked)
        pthread_mutex_unlock(&lock);
}

static void close_cursor(struct cursor *cursor)
{
    if (cursor->locked) {
        pthread_mutex_unlock(&lock);
        cursor->locked = false;
    }
}

static void with_context(void)
{
    struct cursor cursor = {0};
    look_up(&cursor.locked);
    if (cursor.locked || BROKEN)
        steps++; // expect: data-race
    close_cursor(&cursor);
    close_cursor(&cursor);
}

static void unlock_if_any(pthread_mutex_t *held)
{
    if (held)
        pthread_mutex_unlock(held);
}

static void release(pthread_mutex_t **held)
{
    unlock_if_any(*held);
}

static void with_cleanup(void)
{
    {
        __attribute__((cleanup(release), unused)) pthread_mutex_t *held = &lock;
        pthread_mutex_lock(&lock);
        scoped++;
    }
    if (BROKEN)
        scoped++; // expect: data-race
}

static void *worker(void *arg)
{
    with_out_parameter();
    with_context();
    with_cleanup();
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
