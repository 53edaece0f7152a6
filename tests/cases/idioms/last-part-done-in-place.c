/* The creator does the last part itself. The twin does every part a second time. */
#include <pthread.h>

#include "../twin.h"

static long sums[64];
static pthread_t threads[64];
int part_count(void);

static void *work(void *sum)
{
    *(long *)sum += 1; // expect: data-race
    return NULL;
}

int main(void)
{
    int count = part_count();
    for (int i = 0; i < count; i++) {
#if BROKEN
        pthread_create(&threads[i], NULL, work, &sums[i]);
        work(&sums[i]);
#else
        if (i < count - 1)
            pthread_create(&threads[i], NULL, work, &sums[i]);
        else
            work(&sums[i]);
#endif
    }
    for (int i = 0; i < count - !BROKEN; i++)
        pthread_join(threads[i], NULL);
    return (int)sums[0];
}
