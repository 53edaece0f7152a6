/* Threads may share a stream. The twin closes it before the join. */
#include <pthread.h>
#include <stdio.h>

#include "../twin.h"

static FILE *journal;

static void *worker(void *arg)
{
    fputs("worker\n", journal);
    return arg;
}

int main(void)
{
    pthread_t thread;
    journal = fopen("journal", "w");
    pthread_create(&thread, NULL, worker, NULL);
    fprintf(journal, "main\n");
    if (!BROKEN)
        pthread_join(thread, NULL);
    return fclose(journal); // expect: data-race, order-violation
}
