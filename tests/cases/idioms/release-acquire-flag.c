/* A flag publishes data. The twin's store is relaxed. */
// mode: static
// mode: --cflag=-O2
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>

#include "../twin.h"

static atomic_bool ready;
static int data;

static void *writer(void *arg)
{
    data = 1; // expect: data-race
    atomic_store_explicit(&ready, true, BROKEN ? memory_order_relaxed : memory_order_release);
    return NULL;
}

static void *reader(void *arg)
{
    while (!atomic_load_explicit(&ready, memory_order_acquire))
        continue;
    printf("%d", data); // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t first, second;
    pthread_create(&first, NULL, writer, NULL);
    pthread_create(&second, NULL, reader, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return 0;
}
