/* A table gives each thread a number, and helpers its range. In the twin all ranges are one. */
// mode: static
// mode: --cflag=-O2
#include <pthread.h>

#include "../twin.h"

enum { WORKERS = 4 };
static int numbers[WORKERS] = {0, 1, 2, 3}, data[1000], size;
int input(void);

static int lesser(int a, int b)
{
    return a < b ? a : b;
}

static int first_of(int worker)
{
    return worker * (size / WORKERS + 1);
}

static void *work(void *number)
{
    int worker = BROKEN ? 0 : *(int *)number, end = lesser(first_of(worker + 1), size);
    for (int i = lesser(first_of(worker), size); i < end; i++)
        data[i] += input(); // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t threads[WORKERS];
    size = input();
    for (int i = 0; i < WORKERS; i++)
        pthread_create(&threads[i], NULL, work, &numbers[i]);
    for (int i = 0; i < WORKERS; i++)
        pthread_join(threads[i], NULL);
    return data[0];
}
