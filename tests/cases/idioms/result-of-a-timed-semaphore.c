/* A try or timed wait orders when it succeeds. The twin reads when it fails. */
// mode: static
// mode: --cflag=-O2
#include <semaphore.h>

#include "../together.h"
#include "../twin.h"

static sem_t has_first, has_second;
extern struct timespec deadline;
int first, second;
void use(int value);

static void *produce(void *unused)
{
    first = 1; // expect: data-race
    sem_post(&has_first);
    second = 2; // expect: data-race
    sem_post(&has_second);
    return unused;
}

static void *consume(void *unused)
{
    if (sem_timedwait(&has_first, &deadline) == (BROKEN ? -1 : 0))
        use(first);
    while (sem_trywait(&has_second) < 0)
        use(BROKEN ? second : 0);
    use(second);
    return unused;
}

int main(void)
{
    sem_init(&has_first, 0, 0);
    sem_init(&has_second, 0, 0);
    return run_together(produce, consume);
}
