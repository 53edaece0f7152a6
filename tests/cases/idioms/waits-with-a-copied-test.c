/* The optimiser tests once before each wait. The twin counts its threads out too early. */
// mode: --cflag=-O2
#include <pthread.h>
#include <stdatomic.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int running = 1;
static atomic_int finished;
static long slept_for, spun_for;
long compute(long input);

static void *count_down(void *unused)
{
    if (!BROKEN)
        slept_for = compute(0);
    pthread_mutex_lock(&lock);
    running--;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
    if (BROKEN)
        slept_for = compute(0); // expect: data-race
    return unused;
}

static void *count_up(void *unused)
{
    if (!BROKEN)
        spun_for = compute(0);
    finished++;
    if (BROKEN)
        spun_for = compute(0); // expect: data-race
    return unused;
}

int main(int count, char **arguments)
{
    pthread_t first, second;
    pthread_create(&first, NULL, count_down, arguments);
    pthread_create(&second, NULL, count_up, arguments);
    pthread_mutex_lock(&lock);
    while (running > 0)
        pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
    while (finished != count)
        compute(0);
    return (int)(slept_for + spun_for);
}
