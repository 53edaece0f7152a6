/* Each thread keeps its slot in a thread-local variable. In the twin all keep the same one. */
#include <pthread.h>

#include "../twin.h"

enum { THREADS = 4 };
static long hits[THREADS], misses[THREADS], shares[64];
static _Thread_local long *own_hits;
static pthread_key_t own_misses;

static void count(void)
{
    ++*own_hits; // expect: data-race
    ++*(long *)pthread_getspecific(own_misses); // expect: data-race
}

static void *worker(void *arg)
{
    long id = (long)arg;
#if BROKEN
    own_hits = hits;
    pthread_setspecific(own_misses, misses);
#else
    own_hits = &hits[id];
    pthread_setspecific(own_misses, &misses[id]);
#endif
    count();
    for (int i = 0; i < 64; i++)
        if (i % THREADS == (BROKEN ? 0 : id))
            shares[i]++; // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_t threads[THREADS];
    pthread_key_create(&own_misses, NULL);
    for (long i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, worker, (void *)i);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
