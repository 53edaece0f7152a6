#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static int *table;

static void make_table(void)
{
    table = calloc(256, sizeof *table); // expect: data-race
}

static void *look_up(void *index)
{
    if (!table) // expect: data-race
        make_table();
    return (void *)(long)table[(long)index];
}

int main(void)
{
    pthread_t thread;
    if (!BROKEN)
        look_up(NULL);
    pthread_create(&thread, NULL, look_up, NULL);
    look_up(NULL);
    pthread_join(thread, NULL);
}
