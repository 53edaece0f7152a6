/* A loop fills an element in, then starts its thread. The twin fills it in afterwards. */
#include <pthread.h>

#include "../twin.h"

struct connection {
    pthread_t thread;
    int socket;
};
struct request {
    struct connection *connection;
};

static struct connection connections[4];

static int socket_of(const struct request *request)
{
    return request->connection->socket;
}

static void *worker(void *arg)
{
    struct request request = {arg};
    return socket_of(&request) ? arg : NULL;
}

int main(void)
{
    for (int i = 0; i < 4; i++) {
        connections[i].socket = i;
        pthread_create(&connections[i].thread, NULL, worker, &connections[i]);
    }
    if (BROKEN)
        connections[0].socket = -1; // expect: data-race
    return 0;
}
