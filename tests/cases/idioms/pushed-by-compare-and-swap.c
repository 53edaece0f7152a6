/* A node is private until the swap that pushes it succeeds. The twin writes to it later. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

struct node {
    struct node *next;
    int value;
};

static _Atomic(struct node *) top;

static void *worker(void *arg)
{
    struct node *node = calloc(1, sizeof *node), *old;
    do {
        old = top;
        node->next = old;
    } while (!atomic_compare_exchange_weak(&top, &old, node));
    if (BROKEN)
        node->value = 1; // expect: data-race
    return arg;
}

static void *consumer(void *arg)
{
    struct node *all = atomic_exchange(&top, NULL);
    return all && all->value ? all->next : arg;
}

int main(void)
{
    return run_together(worker, consumer);
}
