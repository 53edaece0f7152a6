/* Each thread is given one element. The twin touches the next too, which voids the proof. */
#include <pthread.h>

#include "../twin.h"

// mode: --level possible
static int cells[5];

static void *worker(void *arg)
{
    int *mine = arg;
    mine[0]++;
    if (BROKEN)
        mine[1]++; // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t thread;
    for (int i = 0; i < 4; i++)
        pthread_create(&thread, NULL, worker, &cells[i]);
    return 0;
}
