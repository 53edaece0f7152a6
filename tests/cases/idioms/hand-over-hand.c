/* A walk from a global head locks each node before it lets go of the last. The twin lets go early. */
#include <pthread.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

struct node {
    pthread_mutex_t lock;
    struct node *next;
};

static struct node head = {PTHREAD_MUTEX_INITIALIZER, NULL};

static void *append(void *arg)
{
    struct node *added = calloc(1, sizeof *added), *at = &head;
    pthread_mutex_lock(&at->lock);
    while (at->next) {
        struct node *next = at->next;
        pthread_mutex_lock(&next->lock);
        pthread_mutex_unlock(&at->lock);
        at = next;
    }
    if (!BROKEN)
        at->next = added;
    pthread_mutex_unlock(&at->lock);
    if (BROKEN)
        at->next = added; // expect: data-race
    return arg;
}

int main(void)
{
    return run_together(append, append);
}
