/* A parser walks the buffer of a record. That is no access to the member beside it. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

struct record {
    int count;
    unsigned char buffer[64];
};
static struct record *record;

static void *parse(void *arg)
{
    long sum = 0;
    for (unsigned char *at = record->buffer; *at; at += *at)
        sum += *(unsigned short *)at;
    if (BROKEN)
        sum += record->count; // expect: data-race
    return (void *)sum;
}

int main(void)
{
    pthread_t thread;
    record = calloc(1, sizeof *record);
    pthread_create(&thread, NULL, parse, NULL);
    record->count++; // expect: data-race
    pthread_join(thread, NULL);
}
