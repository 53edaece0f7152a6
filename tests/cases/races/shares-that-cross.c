/* Each thread keeps to its row and its element. In the twin they stray, which voids the proof. */
#include <pthread.h>

#include "../twin.h"

// mode: --level possible
static int grid[4][4], doubled[8], shifted[5];
static char bytes[8];

static void *worker(void *arg)
{
    long id = (long)arg;
    grid[id][0] = doubled[id] = shifted[id] = 1;
    bytes[id] = 1;
    if (BROKEN) {
        for (int row = 0; row < 4; row++)
            grid[row][id] = 2; // expect: data-race
        doubled[2 * id] = 2; // expect: data-race
        (shifted + 1)[id] = 2; // expect: data-race
        *(int *)&bytes[id] = 2; // expect: data-race
    }
    return NULL;
}

int main(void)
{
    pthread_t thread;
    for (long i = 0; i < 4; i++)
        pthread_create(&thread, NULL, worker, (void *)i);
    return 0;
}
