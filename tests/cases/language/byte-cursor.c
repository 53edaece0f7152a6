/* A parser's cursor may be anywhere in a record. That is no evidence about its members. */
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
    for (unsigned char *at = (unsigned char *)record + (long)arg; *at; at += *at)
        sum += *(unsigned short *)at;
    if (BROKEN)
        sum += record->count; // expect: data-race
    return (void *)sum;
}

int main(int argc, char **argv)
{
    pthread_t thread;
    record = calloc(1, sizeof *record);
    pthread_create(&thread, NULL, parse, (void *)(sizeof(int) + argc));
    record->count++; // expect: data-race
    pthread_join(thread, NULL);
}
