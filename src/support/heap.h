/* A priority queue of ids, lowest priority first. Zeroed is empty. */
#ifndef SUPPORT_HEAP_H
#define SUPPORT_HEAP_H
#include "support/vec.h"

struct heap {
    uint64_t *items;
    uint32_t count, capacity;
};

void heap_push(struct arena *arena, struct heap *heap, uint32_t priority, uint32_t id);
uint32_t heap_pop(struct heap *heap);
#endif
