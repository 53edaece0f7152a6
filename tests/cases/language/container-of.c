/* A member's address goes through an integer and back to its struct. */
// mode: static
// mode: --cflag=-O2
#include <pthread.h>
#include <stddef.h>
#include <stdint.h>

#include "../twin.h"

static struct node {
    int count, other;
    long link;
} node;

static void *one(void *arg)
{
    volatile uintptr_t link = (uintptr_t)&node.link;
    struct node *found = (struct node *)((char *)link - offsetof(struct node, link));
    found->count++; // expect: data-race
    return NULL;
}

static void *other(void *arg)
{
    node.other++;
    if (BROKEN)
        node.count++; // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t first, second;
    pthread_create(&first, NULL, one, NULL);
    pthread_create(&second, NULL, other, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return 0;
}
