/* Two threads go through every object of a list and a table. The twin never locks. */
#include <pthread.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

static struct node {
    struct node *next;
    int visits, hits;
} *head, *table[4];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *worker(void *arg)
{
    if (!BROKEN)
        pthread_mutex_lock(&lock);
    for (struct node *node = head; node; node = node->next)
        node->visits++; // expect: data-race
    for (int i = 0; i < 4; i++)
        table[i]->hits++; // expect: data-race
    if (!BROKEN)
        pthread_mutex_unlock(&lock);
    return arg;
}

int main(void)
{
    for (int i = 0; i < 4; i++) {
        table[i] = calloc(1, sizeof *table[i]);
        table[i]->next = head;
        head = table[i];
    }
    return run_together(worker, worker);
}
