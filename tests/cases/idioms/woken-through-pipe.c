/* A byte in a pipe says that the message is ready. The twin sends it too early. */
#include <pthread.h>
#include <unistd.h>

#include "../together.h"
#include "../twin.h"

static int wake[2], message, received;

static void *sender(void *arg)
{
    if (!BROKEN)
        message = 5;
    write(wake[1], "x", 1);
    if (BROKEN)
        message = 5; // expect: data-race
    return arg;
}

static void *receiver(void *arg)
{
    char byte;
    read(wake[0], &byte, 1);
    received = message;
    return arg;
}

int main(void)
{
    return pipe(wake) || run_together(sender, receiver);
}
