/* Jobs pass through a locked list. The twin touches a job after queuing it. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static struct job {
    struct job *next;
    int value;
} *head;

static void push(struct job *job)
{
    pthread_mutex_lock(&lock);
    job->next = head;
    head = job;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
}

static struct job *pop(void)
{
    pthread_mutex_lock(&lock);
    while (!head)
        pthread_cond_wait(&changed, &lock);
    struct job *job = head;
    head = job->next;
    pthread_mutex_unlock(&lock);
    return job;
}

static void *producer(void *arg)
{
    for (int i = 0; i < 8; i++) {
        struct job *job = malloc(sizeof *job);
        job->value = i;
        push(job);
        if (BROKEN)
            job->value = 0; // expect: data-race
    }
    return NULL;
}

static void *consumer(void *arg)
{
    for (int i = 0; i < 8; i++) {
        struct job *job = pop();
        job->value++; // expect: data-race
        free(job); // allow: data-race, order-violation
    }
    return NULL;
}

int main(void)
{
    pthread_t first, second;
    pthread_create(&first, NULL, producer, NULL);
    pthread_create(&second, NULL, consumer, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return 0;
}
