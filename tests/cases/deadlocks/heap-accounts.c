/* Transfers between any two heap accounts, ordered by id. The twin does not order them. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

enum { N = 4 };
static struct account {
    pthread_mutex_t lock;
    int id;
} *accounts;

static void lock_both(struct account *a, struct account *b)
{
    pthread_mutex_lock(&a->lock);
    pthread_mutex_lock(&b->lock); // expect: deadlock
}

static void *worker(void *arg)
{
    struct account *from = &accounts[rand() % 8], *to = &accounts[rand() % 8];
    if (from == to)
        return NULL;
    if (BROKEN || from->id < to->id)
        lock_both(from, to);
    else
        lock_both(to, from);
    pthread_mutex_unlock(&from->lock);
    pthread_mutex_unlock(&to->lock);
    return NULL;
}

int main(void)
{
    pthread_t threads[N];
    accounts = calloc(8, sizeof *accounts);
    for (long i = 0; i < N; i++)
        pthread_create(&threads[i], NULL, worker, NULL);
    for (int i = 0; i < N; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
