#include "support/heap.h"

#include "support/map.h"

void heap_push(struct arena *arena, struct heap *heap, uint32_t priority, uint32_t id)
{
    uint64_t item = pair_key(priority, id);
    uint32_t at = VEC_PUSH(arena, *heap, item);
    for (; at && heap->items[(at - 1) / 2] > item; at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = item;
}

uint32_t heap_pop(struct heap *heap)
{
    uint64_t lowest = heap->items[0], item = VEC_POP(*heap);
    uint32_t at = 0;
    for (uint32_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
        child += child + 1 < heap->count && heap->items[child + 1] < heap->items[child];
        if (heap->items[child] >= item)
            break;
        heap->items[at] = heap->items[child];
    }
    heap->items[at] = item;
    return (uint32_t)lowest;
}
