/* Each thread is given a new object. The twin writes it after the start. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

enum { N = 4 };
struct job {
    int input;
};

static void *worker(void *arg)
{
    struct job *job = arg;
    job->input++; // expect: data-race
    return NULL;
}

int main(void)
{
    for (int i = 0; i < N; i++) {
        pthread_t thread;
        struct job *job = malloc(sizeof *job);
        job->input = i;
        pthread_create(&thread, NULL, worker, job);
        if (BROKEN)
            job->input = 0; // expect: data-race
    }
    pthread_exit(NULL);
}
