/* Each accessor locks. The twin reads with one and writes back with the other. */
#include <pthread.h>

#include "../twin.h"

enum { N = 4 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int count;

static int get(void)
{
    pthread_mutex_lock(&lock);
    int value = count;
    pthread_mutex_unlock(&lock);
    return value;
}

static void set(int value)
{
    pthread_mutex_lock(&lock);
    count = value;
    pthread_mutex_unlock(&lock);
}

static void *worker(void *arg)
{
    int old = get(); // expect: atomicity-violation
    set(BROKEN ? old + 1 : 0); // expect: atomicity-violation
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
