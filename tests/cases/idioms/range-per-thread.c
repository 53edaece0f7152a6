/* Each thread is given a range. The twin works on all of the array. */
#include <pthread.h>

#include "../twin.h"

enum { N = 4 };
static int data[N * 8];
static struct range {
    int start, end;
} ranges[N];

static void *worker(void *arg)
{
    struct range *range = arg;
    for (int i = BROKEN ? 0 : range->start; i < range->end; i++)
        data[i]++; // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t threads[N];
    for (int i = 0; i < N; i++) {
        ranges[i].start = i * 8;
        ranges[i].end = i * 8 + 8;
        pthread_create(&threads[i], NULL, worker, &ranges[i]);
    }
    for (int i = 0; i < N; i++)
        pthread_join(threads[i], NULL);
    return data[0];
}
