/* 32 processes share a ring. In the twin, one looks at it without the semaphore. */
// mode: run
#include "../turns.h"

#include <semaphore.h>

enum { PROCESSES = 32,
       SLOTS = 4,
       ITEMS = 20 };

int main(void)
{
    struct {
        sem_t lock, room, filled;
        int slots[SLOTS], head, tail, total;
    } *ring = map_shared(sizeof *ring);
    sem_init(&ring->lock, 1, 1);
    sem_init(&ring->room, 1, SLOTS);
    sem_init(&ring->filled, 1, 0);
    for (int i = 0; i < PROCESSES; i++)
        IN_CHILD
        {
            for (int item = 0; item < ITEMS; item++) {
                sem_wait(i % 2 ? &ring->filled : &ring->room);
                sem_wait(&ring->lock);
                if (i % 2)
                    ring->total += ring->slots[ring->tail++ % SLOTS];
                else
                    ring->slots[ring->head++ % SLOTS] = 1; // expect: data-race
                sem_post(&ring->lock);
                sem_post(i % 2 ? &ring->room : &ring->filled);
            }
        }
    if (BROKEN)
        sink = ring->head; // expect: data-race
    await_children();
    MUST(ring->total == PROCESSES / 2 * ITEMS);
}
