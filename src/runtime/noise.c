/* Delays that shake the schedule. A site that has delayed often does so ever more rarely, so a hot
 * loop costs little and a cold line still gets its turn. */
#include <sched.h>

#include "runtime/runtime.h"
#include "support/map.h"

enum { COUNTED_SITES = 4096, FULL_RATE_DELAYS = 16, MICROSECONDS_PER_YIELD = 100 };

static _Atomic uint32_t delays_at[COUNTED_SITES];

static uint64_t draw(uint64_t limit)
{
    return hash_mix(hash_mix(racecheck_thread.random += UINT64_C(0x9e3779b97f4a7c15))) % limit;
}

static void make_noise(uint32_t site)
{
    const struct session_options *options = &session()->options;
    _Atomic uint32_t *delays = &delays_at[site % COUNTED_SITES];
    uint64_t rarity = 1 + atomic_load_explicit(delays, memory_order_relaxed) / FULL_RATE_DELAYS;
    if (draw(100 * rarity * rarity * rarity) >= options->noise_percent)
        return;
    ++*delays;
    int cause = errno;
    uint64_t length = 1 + draw(MAX(options->noise_strength, 1));
    if (options->noise == NOISE_SLEEP)
        system_sleep(length);
    for (uint64_t i = 0; options->noise == NOISE_YIELD && i <= length / MICROSECONDS_PER_YIELD; i++)
        sched_yield();
    for (uint64_t end = microseconds_now() + length;
         options->noise == NOISE_BUSY && microseconds_now() < end;)
        continue;
    errno = cause;
}

void make_noise_at_access(struct actor *actor, uint64_t address, uint32_t site)
{
    const struct session_options *options = &session()->options;
    if (options->noise && session()->actor_count > 1 &&
        (options->noise_place == NOISE_ANYWHERE ||
         (options->noise_place == NOISE_AT_SHARED && is_shared_location(actor, address))))
        make_noise(site);
}

void make_noise_at_synchronisation(void)
{
    const struct thread_state *self = &racecheck_thread;
    if (self->actor && !self->busy && session()->options.noise)
        make_noise(site_of_call());
}
