#include "detect/sync.h"

void add_units(struct sync *semaphore, const struct actor *poster, uint64_t count)
{
    if (!count)
        return;
    struct units *units = SESSION_NEW(struct units);
    units->count = count;
    if (poster)
        clock_copy(&units->clock, &poster->clock);
    *(semaphore->oldest ? &semaphore->newest->next : &semaphore->oldest) = units;
    semaphore->newest = units;
    semaphore->count += count;
}

void take_units(struct sync *semaphore, struct actor *taker, uint64_t count)
{
    for (struct units *units; count && (units = semaphore->oldest);) {
        uint64_t taken = MIN(count, units->count);
        if (taker && orders_by_signals())
            clock_join(&taker->clock, &units->clock);
        count -= taken;
        semaphore->count -= MIN(taken, semaphore->count);
        if ((units->count -= taken))
            continue;
        semaphore->oldest = units->next;
        clock_free(&units->clock);
        session_free(units, sizeof *units);
    }
    if (!semaphore->oldest)
        semaphore->count = 0;
}
