/* One producer and one consumer share a ring. The twin moves its cursor too early. */
#include <pthread.h>
#include <stdatomic.h>

#include "../together.h"
#include "../twin.h"

enum { SIZE = 16 };
static struct ring {
    int items[SIZE];
    atomic_size_t head, tail;
} ring;

static void push(struct ring *to, int item)
{
    size_t tail = to->tail, next = (tail + 1) % SIZE;
    if (next == to->head)
        return;
#if BROKEN
    to->tail = next;
    to->items[tail] = item; // expect: data-race
#else
    to->items[tail] = item;
    to->tail = next;
#endif
}

static int pop(struct ring *from)
{
    size_t head = from->head;
    if (head == from->tail)
        return 0;
    int item = from->items[head];
    from->head = (head + 1) % SIZE;
    return item;
}

static void *worker(void *arg)
{
    for (int i = 0; i < 100; i++)
        push(&ring, i);
    return arg;
}

static void *consumer(void *arg)
{
    while (pop(&ring) < 99)
        continue;
    return arg;
}

int main(void)
{
    return run_together(worker, consumer);
}
