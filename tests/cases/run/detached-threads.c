/* A thread that has ended orders nothing unless it is joined, though its id is reused. */
// mode: run
#include "../turns.h"

static pthread_key_t key;
static int value, at_end;

static void destroy(void *unused)
{
    at_end++; // expect: data-race
    give_turn(1);
}

static void *work(void *unused)
{
    pthread_setspecific(key, &key);
    value++; // expect: data-race
    return NULL;
}

int main(void)
{
    pthread_key_create(&key, destroy);
    pthread_t first = start(work, NULL);
    BROKEN ? pthread_detach(first) : pthread_join(first, NULL);
    await_turn(1);
    usleep(5000);
    pthread_detach(start(work, NULL));
    pthread_exit(NULL);
}
