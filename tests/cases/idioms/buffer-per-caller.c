/* One helper fills whichever buffer it is given, and two threads give it different ones through a
 * table. The twin gives both the same buffer directly. */
#include <pthread.h>
#include <stdlib.h>

#include "../twin.h"

struct buffer {
    int length;
};
static struct buffer *buffers[2], *common;

static void *fill(void *arg)
{
    struct buffer *buffer = BROKEN ? common : *(struct buffer **)arg;
    buffer->length++; // expect: data-race
    return NULL;
}

static struct buffer **slot(void)
{
    static int used;
    return &buffers[used++];
}

int main(void)
{
    pthread_t first, second;
    buffers[0] = common = calloc(1, sizeof *common);
    buffers[1] = calloc(1, sizeof *common);
    pthread_create(&first, NULL, fill, slot());
    pthread_create(&second, NULL, fill, slot());
    pthread_join(first, NULL);
    pthread_join(second, NULL);
}
