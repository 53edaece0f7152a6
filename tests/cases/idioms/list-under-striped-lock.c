#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static struct node {
    struct node *next;
    int hits;
} *buckets[8];
static pthread_mutex_t locks[9];
int hash(void);

static void *count_hits(void *unused)
{
    int i = hash();
    pthread_mutex_lock(&locks[i]);
    for (struct node *node = buckets[i]; node; node = node->next)
        node->hits++; // expect: data-race
    pthread_mutex_unlock(&locks[i]);
    return NULL;
}

int main(void)
{
    pthread_t thread;
    for (int i = 0; i < 8; i++)
        buckets[i] = calloc(1, sizeof(struct node));
    pthread_create(&thread, NULL, count_hits, NULL);
    int i = hash();
    pthread_mutex_lock(&locks[i + BROKEN]);
    for (struct node *node = buckets[i]; node; node = node->next)
        node->hits = 0; // expect: data-race
    pthread_mutex_unlock(&locks[i + BROKEN]);
    pthread_join(thread, NULL);
}
