/* The twin's two processes each hold the named semaphore that the other wants. */
// mode: run
#include "../turns.h"

#include <semaphore.h>
#include <stdio.h>

static sem_t *make(int number)
{
    char name[64];
    snprintf(name, sizeof name, "/deadlock-case-%d-%d", getpid(), number);
    sem_t *semaphore = sem_open(name, O_CREAT | O_EXCL, 0600, 1);
    sem_unlink(name);
    return semaphore;
}

int main(void)
{
    sem_t *a = make(0), *b = make(1);
    sem_wait(a);
    IN_CHILD
    {
        sem_wait(b);
        give_turn(1);
        sem_wait(a); // expect: deadlock
    }
    await_turn(1);
    if (BROKEN)
        sem_wait(b); // expect: deadlock
    sem_post(a);
    await_children();
}
