/* sendmsg is given a struct with a function in it, and does not call it. */
#include <pthread.h>
#include <sys/socket.h>

#include "../twin.h"

static int commands;

static void count_command(void)
{
    commands++; // expect: data-race
}

static struct connection {
    struct msghdr message;
    void (*on_command)(void);
} connection = {.on_command = count_command};

static void *flush(void *unused)
{
    sendmsg(1, &connection.message, 0);
    if (BROKEN)
        connection.on_command();
    return unused;
}

int main(void)
{
    pthread_t flusher;
    pthread_create(&flusher, NULL, flush, NULL);
    connection.on_command();
    pthread_join(flusher, NULL);
}
