/* The head is read again after each wait, so the pop is atomic. The twin lets go in between. */
// mode: static
// mode: --cflag=-O2
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "../twin.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, log_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t filled = PTHREAD_COND_INITIALIZER;
struct job {
    struct job *next;
} *head;
int done;

__attribute__((noinline)) static void say(const char *text)
{
    pthread_mutex_lock(&log_lock);
    puts(text);
    pthread_mutex_unlock(&log_lock);
}

static void *work(void *arg)
{
    for (;;) {
        pthread_mutex_lock(&lock);
        while (!head) { // allow: atomicity-violation
            if (done) {
                pthread_mutex_unlock(&lock);
                say("done");
                pthread_exit(NULL);
            }
            pthread_cond_wait(&filled, &lock);
        }
        struct job *next = head->next; // allow: atomicity-violation
        if (BROKEN) {
            pthread_mutex_unlock(&lock);
            pthread_mutex_lock(&lock);
        }
        head = next; // expect: atomicity-violation
        pthread_mutex_unlock(&lock);
    }
}

int main(void)
{
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < 8; i++) {
        struct job *job = malloc(sizeof *job);
        pthread_mutex_lock(&lock);
        job->next = head;
        head = job; // allow: atomicity-violation
        done = i == 7;
        pthread_cond_broadcast(&filled);
        pthread_mutex_unlock(&lock);
    }
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}
