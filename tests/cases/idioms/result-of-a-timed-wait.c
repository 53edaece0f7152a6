/* Each wait says whether it timed out. The twin reads on when it did. */
// mode: static
// mode: --cflag=-O2
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
extern struct timespec deadline;
bool has_first, has_second;
atomic_bool has_third;
int first, second, third;
void use(int value);

static void announce(bool *flag)
{
    pthread_mutex_lock(&lock);
    *flag = true;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
}

static void *produce(void *unused)
{
    first = 1; // expect: data-race
    announce(&has_first);
    second = 2; // expect: data-race
    announce(&has_second);
    third = 3; // expect: data-race
    has_third = true;
    return unused;
}

static int await_first(void)
{
    pthread_mutex_lock(&lock);
    while (!has_first)
        if (pthread_cond_timedwait(&changed, &lock, &deadline) == ETIMEDOUT) {
            pthread_mutex_unlock(&lock);
            return -1;
        }
    pthread_mutex_unlock(&lock);
    return 0;
}

static int await_second(void)
{
    int status = 0;
    pthread_mutex_lock(&lock);
    while (!has_second && status == 0)
        status = pthread_cond_timedwait(&changed, &lock, &deadline);
    pthread_mutex_unlock(&lock);
    return status;
}

static bool await_third(void)
{
    for (int tries = 0; tries < 1000; tries++) {
        if (has_third)
            return true;
        use(tries);
    }
    return false;
}

static void *consume(void *unused)
{
    if (BROKEN ? await_first() : !await_first())
        use(first);
    if (BROKEN ? await_second() : !await_second())
        use(second);
    if (BROKEN ? !await_third() : await_third())
        use(third);
    return unused;
}

int main(void)
{
    return run_together(produce, consume);
}
