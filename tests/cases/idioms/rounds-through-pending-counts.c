/* Workers spin for a count, and their creator for the counts' sum. The twin does not wait. */
#include <pthread.h>
#include <stdatomic.h>

#include "../twin.h"

enum { WORKERS = 4 };
static atomic_ulong pending[WORKERS];
static int operation;
int next_operation(void);
int batch_size(void);
void perform(int what);

static unsigned long get_pending(long worker)
{
    return atomic_load(&pending[worker]);
}

static void set_pending(long worker, unsigned long count)
{
    atomic_store(&pending[worker], count);
}

static void *work(void *number)
{
    for (;;) {
        while (get_pending((long)number) == 0)
            ;
        perform(operation); // expect: data-race
        set_pending((long)number, 0);
    }
}

static void run_round(void)
{
    for (long i = 0; i < WORKERS; i++)
        set_pending(i, batch_size());
    for (unsigned long left = 1; !BROKEN && left;) {
        left = 0;
        for (long i = 0; i < WORKERS; i++)
            left += get_pending(i);
    }
}

int main(void)
{
    pthread_t threads[WORKERS];
    for (long i = 0; i < WORKERS; i++)
        pthread_create(&threads[i], NULL, work, (void *)i);
    for (;;) {
        operation = next_operation();
        if (operation)
            run_round();
    }
}
