/* Whoever drops the last reference frees. The twin reads after dropping its own. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "../twin.h"

static struct item {
    atomic_int references;
    int value;
} *item;

static void *user(void *arg)
{
    struct item *mine = item;
    printf("%d", mine->value);
    if (atomic_fetch_sub(&mine->references, 1) == 1)
        free(mine); // expect: data-race // allow: order-violation
    else if (BROKEN)
        printf("%d", mine->value); // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t first, second;
    item = calloc(1, sizeof *item);
    item->references = 2;
    pthread_create(&first, NULL, user, NULL);
    pthread_create(&second, NULL, user, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return 0;
}
