/* The index counts the threads that did start. The twin gives them all the first element. */
#include <pthread.h>

#include "../twin.h"

struct job {
    int input, result;
};

static struct job jobs[8];

int next_input(void);

static void *work(void *arg)
{
    struct job *job = arg;
    job->result = 2 * job->input; // expect: data-race
    return NULL;
}

int main(void)
{
    int started = 0;
    for (int attempt = 0; attempt < 8; attempt++) {
        pthread_t thread;
        jobs[started].input = next_input();
        if (pthread_create(&thread, NULL, work, &jobs[BROKEN ? 0 : started]) == 0)
            started++;
    }
    return 0;
}
