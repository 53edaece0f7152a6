/* Vector clocks, with a component per slot. What lies past `count` is 0. */
#ifndef DETECT_CLOCK_H
#define DETECT_CLOCK_H
#include "detect/session.h"

void clock_reserve(struct clock *clock, uint32_t count);
void clock_join(struct clock *into, const struct clock *other);
bool clock_covers(const struct clock *clock, const struct clock *other);
void clock_copy(struct clock *into, const struct clock *other);
void clock_free(struct clock *clock);

static inline uint32_t clock_at(const struct clock *clock, uint32_t slot)
{
    return slot < clock->count ? clock->items[slot] : 0;
}

static inline void clock_raise(struct clock *clock, uint32_t slot, uint32_t time)
{
    if (slot >= clock->count)
        clock_reserve(clock, slot + 1);
    clock->items[slot] = MAX(clock->items[slot], time);
}
#endif
