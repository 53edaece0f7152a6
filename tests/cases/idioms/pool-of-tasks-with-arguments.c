#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static struct task {
    struct task *next;
    long *result;
} *tasks;
static int pending;

static void *work(void *unused)
{
    for (;;) {
        pthread_mutex_lock(&lock);
        while (!tasks)
            pthread_cond_wait(&changed, &lock);
        struct task *task = tasks;
        tasks = task->next;
        pthread_mutex_unlock(&lock);
        *task->result = 1; // expect: data-race
        pthread_mutex_lock(&lock);
        pending--;
        pthread_cond_broadcast(&changed);
        pthread_mutex_unlock(&lock);
    }
}

static void submit(long *result)
{
    struct task *task = malloc(sizeof *task);
    task->result = result;
    pthread_mutex_lock(&lock);
    task->next = tasks;
    tasks = task;
    pending++;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
}

int main(void)
{
    static long results[8];
    pthread_t threads[3];
    for (int i = 0; i < 3; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < 8; i++)
        submit(&results[i]);
    pthread_mutex_lock(&lock);
    while (!BROKEN && pending)
        pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
    long sum = 0;
    for (int i = 0; i < 8; i++)
        sum += results[i]; // expect: data-race
    return (int)sum;
}
