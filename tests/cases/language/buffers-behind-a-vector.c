/* writev reads the buffers of its vector, and readv, in the twin, writes them. */
#include <pthread.h>
#include <sys/uio.h>

#include "../together.h"
#include "../twin.h"

static char buffer[64];

static void *worker(void *arg)
{
    struct iovec vector = {buffer, sizeof buffer};
    writev(1, &vector, 1);
    if (BROKEN)
        readv(0, &vector, 1); // expect: data-race
    return arg;
}

int main(void)
{
    return run_together(worker, worker);
}
