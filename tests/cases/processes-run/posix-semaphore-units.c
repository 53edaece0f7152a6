/* A wait follows only the post whose unit it takes. The twin takes one unit too few. */
// mode: run
#include "../turns.h"

#include <semaphore.h>
#include <stdio.h>

int main(void)
{
    struct {
        sem_t unnamed, empty;
        int first, second, third;
    } *shared = map_shared(sizeof *shared);
    char name[64];
    snprintf(name, sizeof name, "/units-case-%d", getpid());
    sem_init(&shared->unnamed, 1, 1);
    sem_init(&shared->empty, 1, 0);
    sem_t *named = sem_open(name, O_CREAT | O_EXCL, 0600, 0);
    IN_CHILD
    {
        shared->first = 1; // expect: data-race
        sem_post(&shared->unnamed);
        sem_close(named);
        map_shared(1);
        named = sem_open(name, 0);
        sem_post(named);
        shared->second = 1; // expect: data-race
        sem_post(named);
        shared->third = 1; // expect: data-race
        sem_post(&shared->empty);
        if (BROKEN)
            sem_wait(&shared->empty);
        give_turn(1);
    }
    await_turn(1);
    sem_unlink(name);
    for (int i = BROKEN; i < 2; i++)
        MUST(sem_trywait(&shared->unnamed) == 0);
    sink = shared->first; // expect: data-race
    for (int i = BROKEN; i < 2; i++)
        MUST(sem_timedwait(named, in_seconds(60)) == 0);
    sink = shared->second; // expect: data-race
    if (BROKEN)
        MUST(sem_trywait(&shared->empty) && errno == EAGAIN);
    MUST(sem_timedwait(&shared->empty, in_seconds(0)) ? errno == ETIMEDOUT : !BROKEN);
    sink = shared->third; // expect: data-race
    await_children();
}
