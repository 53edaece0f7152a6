/* Threads are cancelled in each kind of wait. The twin cleans up after unlocking. */
// mode: run
#include "../turns.h"

#include <semaphore.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
static sem_t empty;
static int waiters, cleaned[3], ends[2];

static void clean_up(void *unused)
{
    if (BROKEN)
        pthread_mutex_unlock(&lock);
    waiters--; // expect: data-race
    if (!BROKEN)
        pthread_mutex_unlock(&lock);
    give_turn(2);
}

static void *on_condition(void *unused)
{
    pthread_mutex_lock(&lock);
    waiters++;
    pthread_cleanup_push(clean_up, NULL);
    give_turn(1);
    for (;;)
        pthread_cond_wait(&never, &lock);
    pthread_cleanup_pop(0);
}

static void mark(void *flag)
{
    *(int *)flag = 1;
}

static void *on_other(void *flag)
{
    char byte;
    pthread_cleanup_push(mark, flag);
    if (flag == cleaned)
        sem_wait(&empty);
    else if (flag == cleaned + 1)
        sem_timedwait(&empty, in_seconds(600));
    else
        sink = read(ends[0], &byte, 1);
    pthread_cleanup_pop(0);
    return NULL;
}

int main(void)
{
    void *result;
    sem_init(&empty, 0, 0);
    MUST(pipe(ends) == 0);
    pthread_t thread = start(on_condition, NULL);
    await_turn(1);
    pthread_cancel(thread);
    await_turn(2);
    pthread_mutex_lock(&lock);
    sink = waiters; // expect: data-race
    pthread_mutex_unlock(&lock);
    pthread_join(thread, NULL);
    for (int i = 0; i < 3; i++) {
        thread = start(on_other, cleaned + i);
        usleep(2000);
        pthread_cancel(thread);
        MUST(pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED && cleaned[i]);
    }
}
