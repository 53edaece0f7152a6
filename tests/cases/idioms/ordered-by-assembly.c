/* Both sides use fences in assembly, which is not followed. In the twin, only one does. */
#include <pthread.h>

#include "../together.h"
#include "../twin.h"

static int message, received;

static void fence(void)
{
    __asm__ volatile("mfence" ::: "memory");
}

static void *sender(void *arg)
{
    message = 1; // expect: data-race
    if (!BROKEN)
        fence();
    return arg;
}

static void *receiver(void *arg)
{
    fence();
    received = message;
    return arg;
}

int main(void)
{
    return run_together(sender, receiver);
}
