/* What only a crash report does is left to `possible`. The twin reports and carries on. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

#define FOUR(step) step step step step

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int reports;
int is_damaged(void);
void dump_page(void);

static void report(void)
{
    FOUR(FOUR(FOUR(FOUR(FOUR(dump_page(); dump_page();)))))
    pthread_mutex_lock(&lock);
    int seen = reports;
    pthread_mutex_unlock(&lock);
    pthread_mutex_lock(&lock);
    reports = seen + 1; // expect: atomicity-violation
    pthread_mutex_unlock(&lock);
}

static void *work(void *unused)
{
    if (is_damaged()) {
        report();
#if !BROKEN
        abort();
#endif
    }
    return unused;
}

int main(void)
{
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    pthread_mutex_lock(&lock);
    reports = 0;
    pthread_mutex_unlock(&lock);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
