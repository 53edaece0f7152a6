/* strtok keeps hidden state, and qsort calls back. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../twin.h"

enum { N = 4 };
static int comparisons;

static int compare(const void *a, const void *b)
{
    if (BROKEN)
        comparisons++; // expect: data-race
    return *(const char *)a - *(const char *)b;
}

static void *worker(void *arg)
{
    char line[] = "b a", *rest;
    qsort(line, 3, 1, compare);
    puts(BROKEN ? strtok(line, " ") : strtok_r(line, " ", &rest)); // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t threads[N];
    for (long i = 0; i < N; i++)
        pthread_create(&threads[i], NULL, worker, NULL);
    for (int i = 0; i < N; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
