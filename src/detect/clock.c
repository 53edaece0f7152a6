#include "detect/clock.h"

#include <string.h>

/* Counts are multiples of this, so that a join is whole vector instructions. */
enum { LANES = 8 };

typedef int32_t lanes __attribute__((vector_size(16), may_alias));

void clock_reserve(struct clock *clock, uint32_t count)
{
    count = (count + LANES - 1) / LANES * LANES;
    if (count > clock->capacity) {
        uint32_t capacity = 1U << (32 - __builtin_clz(count - 1));
        uint32_t *items = session_alloc(capacity * sizeof *items);
        if (clock->count)
            memcpy(items, clock->items, clock->count * sizeof *items);
        clock->items = items;
        clock->capacity = capacity;
    } else if (count > clock->count) {
        memset(clock->items + clock->count, 0, (count - clock->count) * sizeof *clock->items);
    }
    atomic_thread_fence(memory_order_release);
    clock->count = MAX(clock->count, count);
}

void clock_join(struct clock *into, const struct clock *other)
{
    uint32_t count = other->count;
    atomic_thread_fence(memory_order_acquire);
    if (count > into->count)
        clock_reserve(into, count);
    lanes *mine = (lanes *)into->items;
    const lanes *theirs = (const lanes *)other->items;
    for (uint32_t i = 0; i < count / (sizeof(lanes) / sizeof(uint32_t)); i++) {
        lanes later = theirs[i] > mine[i];
        mine[i] = (theirs[i] & later) | (mine[i] & ~later);
    }
}

bool clock_covers(const struct clock *clock, const struct clock *other)
{
    uint32_t count = other->count;
    atomic_thread_fence(memory_order_acquire);
    if (count > clock->count)
        return false;
    lanes later = {0};
    for (uint32_t i = 0; i < count / (sizeof(lanes) / sizeof(uint32_t)); i++)
        later |= ((const lanes *)other->items)[i] > ((const lanes *)clock->items)[i];
    return !(later[0] | later[1] | later[2] | later[3]);
}

void clock_copy(struct clock *into, const struct clock *other)
{
    into->count = 0;
    clock_join(into, other);
}

void clock_free(struct clock *clock)
{
    if (clock->items)
        session_free(clock->items, clock->capacity * sizeof *clock->items);
    *clock = (struct clock){0};
}
