/* Each group is joined whole. The twin skips some, repeats a handle, lowers the bound, and detaches. */
#include <pthread.h>

#include "../twin.h"

// mode: --level possible
static int skipped[4], repeated[4], shortened[4], detached, count;

int wanted(void);

static void *worker(void *arg)
{
    *(int *)arg = 1;
    return NULL;
}

static int skip_some(void)
{
    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, worker, &skipped[i]);
    for (int i = 0; i < 4; i++)
        if (!BROKEN || wanted())
            pthread_join(threads[i], NULL);
    return skipped[3]; // expect: data-race
}

static int repeat_handle(void)
{
    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, worker, &repeated[i]);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[BROKEN ? i / 2 : i], NULL);
    return repeated[3]; // expect: data-race
}

static int lower_bound(void)
{
    pthread_t threads[4];
    count = wanted();
    for (int i = 0; i < count; i++)
        pthread_create(&threads[i], NULL, worker, &shortened[i]);
    if (BROKEN)
        count--;
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    return shortened[0]; // expect: data-race
}

static int detach(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, worker, &detached);
    if (BROKEN)
        pthread_detach(thread);
    pthread_join(thread, NULL);
    return detached; // expect: data-race
}

int main(void)
{
    return skip_some() + repeat_handle() + lower_bound() + detach();
}
