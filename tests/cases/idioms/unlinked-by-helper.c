/* A list helper unlinks the job, which is then used unlocked. The twin leaves it in the list. */
#include <pthread.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

struct link {
    struct link *next, *before;
};
struct job {
    struct link link;
    int progress;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct link jobs = {&jobs, &jobs};

static void insert(struct link *added, struct link *after)
{
    added->next = after->next;
    added->before = after;
    after->next->before = added;
    after->next = added;
}

static void take_out(struct link *link)
{
    link->before->next = link->next;
    link->next->before = link->before;
}

static void *worker(void *arg)
{
    pthread_mutex_lock(&lock);
    struct job *job = (struct job *)jobs.next;
    take_out(&job->link);
#if BROKEN
    insert(&job->link, &jobs);
#endif
    pthread_mutex_unlock(&lock);
    job->progress++; // expect: data-race
    return arg;
}

int main(void)
{
    for (int i = 0; i < 2; i++)
        insert(calloc(1, sizeof(struct job)), &jobs);
    return run_together(worker, worker);
}
