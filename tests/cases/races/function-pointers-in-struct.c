/* The thread entry and the function that races are both reached through
 * pointers in a struct. The report hook runs only after the joins. */
#include <pthread.h>
#include <stdio.h>

struct job {
    void *(*entry)(void *);
    void (*step)(void);
    void (*report)(void);
};

static int steps;

static void count_step(void)
{
    steps++; // expect: data-race
}

static void print_steps(void)
{
    printf("%d\n", steps);
}

static void *run_job(void *arg)
{
    const struct job *job = arg;

    job->step();
    return NULL;
}

int main(void)
{
    struct job job = {run_job, count_step, print_steps};
    pthread_t first, second;

    pthread_create(&first, NULL, job.entry, &job);
    pthread_create(&second, NULL, job.entry, &job);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    job.report();
    return 0;
}
