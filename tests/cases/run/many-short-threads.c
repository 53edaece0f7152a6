/* 10,000 threads, half of them detached, reuse stacks, heap and ids. The twin's last two race. */
// mode: run
#include "../turns.h"

#include <semaphore.h>

static __thread int own;
static sem_t room;
static int total, last;

static void touch(int *place)
{
    *(volatile int *)place = 1;
}

static void *work(void *counts)
{
    int local, *block = malloc(sizeof *block);
    touch(&local);
    touch(&own);
    touch(block);
    free(block);
    if (counts)
        total++;
    else
        sem_post(&room);
    touch(&local);
    return NULL;
}

static void *finish(void *unused)
{
    last = 1; // expect: data-race
    give_turn(1);
    return NULL;
}

int main(void)
{
    sem_init(&room, 0, 16);
    for (int i = 0; i < 5000; i++) {
        sem_wait(&room);
        pthread_detach(start(work, NULL));
        pthread_join(start(work, &total), NULL);
    }
    pthread_t thread = start(finish, NULL);
    BROKEN ? await_turn(1) : (void)pthread_join(thread, NULL);
    last = total; // expect: data-race
}
