/* A hash table from 64-bit keys to 32-bit values, in which 0 means "absent". Zeroed is empty. */
#ifndef SUPPORT_MAP_H
#define SUPPORT_MAP_H
#include <string.h>

#include "support/arena.h"

struct map {
    struct map_entry *entries;
    uint32_t count, capacity;
};

uint32_t map_get(const struct map *map, uint64_t key);
/* The value's place, added as 0 if need be. Valid until the next addition. */
uint32_t *map_slot(struct arena *arena, struct map *map, uint64_t key);
void map_put(struct arena *arena, struct map *map, uint64_t key, uint32_t value);
/* Set membership: true the first time that a key is given. */
bool map_add(struct arena *arena, struct map *map, uint64_t key);
void map_clear(struct arena *arena, struct map *map);

static inline uint64_t pair_key(uint32_t high, uint32_t low)
{
    return (uint64_t)high << 32 | low;
}

/* For keys of a few 32-bit words. Unlike `hash_bytes`, it may change between releases. */
static inline uint64_t hash_words(const void *data, size_t size)
{
    uint64_t hash = size;
    for (size_t at = 0; at < size; at += 2 * sizeof(uint64_t)) {
        uint64_t pair[2] = {0};
        memcpy(pair, (const char *)data + at, MIN(size - at, sizeof pair));
        __uint128_t product = (__uint128_t)(pair[0] ^ UINT64_C(0xa0761d6478bd642f)) *
                              (pair[1] ^ hash ^ UINT64_C(0xe7037ed1a0b428db));
        hash = (uint64_t)product ^ (uint64_t)(product >> 64);
    }
    return hash;
}

static inline uint64_t hash_mix(uint64_t key)
{
    key = (key ^ key >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    return key ^ key >> 29;
}
#endif
