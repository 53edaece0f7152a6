/* C11's threads, mutexes, conditions and once. The twin reads outside each. */
// mode: run
#include "../turns.h"

#include <threads.h>

static mtx_t lock;
static cnd_t changed;
static once_flag once = ONCE_FLAG_INIT;
static int table, ready, counter, result;

static void fill(void)
{
    table = 1; // expect: data-race
}

static int work(void *unused)
{
    call_once(&once, fill);
    MUST(mtx_timedlock(&lock, in_seconds(60)) == thrd_success);
    ready = counter = 1; // expect: data-race
    cnd_signal(&changed);
    mtx_unlock(&lock);
    result = 1; // expect: data-race
    give_turn(1);
    thrd_exit(-7);
}

int main(void)
{
    thrd_t thread;
    int status;
    mtx_init(&lock, mtx_timed | mtx_recursive);
    cnd_init(&changed);
    MUST(thrd_create(&thread, work, NULL) == thrd_success);
    if (BROKEN) {
        await_turn(1);
        sink = table + counter + result; // expect: data-race
    }
    call_once(&once, fill);
    sink = table;
    mtx_lock(&lock);
    while (!ready)
        cnd_wait(&changed, &lock);
    MUST(mtx_trylock(&lock) == thrd_success);
    mtx_unlock(&lock);
    counter++;
    MUST(cnd_timedwait(&changed, &lock, in_seconds(0)) == thrd_timedout);
    mtx_unlock(&lock);
    MUST(thrd_join(thread, &status) == thrd_success && status == -7);
    sink = result;
}
