/* Optimised, a pop and a push share a function, and a counter is read in two places. */
// mode: --cflag=-O2
#include <pthread.h>
#include <stdlib.h>

#include "../together.h"
#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct buffer {
    struct buffer *next;
} *spare;
static int left = 100;
long results[101];
long compute(struct buffer *buffer);

static void *work(void *unused)
{
    for (;;) {
        pthread_mutex_lock(&lock);
        if (!left) {
            pthread_mutex_unlock(&lock);
            return unused;
        }
        int job = --left;
        struct buffer *buffer = spare;
        if (buffer)
            spare = buffer->next;
        pthread_mutex_unlock(&lock);
        if (!buffer)
            buffer = malloc(sizeof *buffer);
        results[BROKEN ? job / 2 : job] = compute(buffer); // expect: data-race
        pthread_mutex_lock(&lock);
        buffer->next = spare;
        spare = buffer;
        pthread_mutex_unlock(&lock);
    }
}

int main(void)
{
    return run_together(work, work);
}
