/* The winner of a swap fills the table, and the rest wait until it is ready. The twin does not. */
#include <pthread.h>
#include <stdatomic.h>

#include "../together.h"
#include "../twin.h"

enum { EMPTY,
       FILLING,
       READY };
static atomic_int state;
static int table[4];

static void *worker(void *arg)
{
    int expected = EMPTY;
    if (atomic_compare_exchange_strong(&state, &expected, FILLING)) {
        table[1] = 4; // expect: data-race
        state = READY;
    } else if (!BROKEN) {
        while (state != READY)
            continue;
    }
    return table[1] ? arg : NULL;
}

int main(void)
{
    return run_together(worker, worker);
}
