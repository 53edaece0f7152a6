#include "support/map.h"

#include <string.h>

struct map_entry {
    uint64_t key;
    uint32_t value;
    uint32_t used;
};

enum { FIRST_CAPACITY = 16, KEPT_CAPACITY = 1024 };

static struct map_entry *probe(const struct map *map, uint64_t key)
{
    uint32_t mask = map->capacity - 1;
    for (uint32_t at = (uint32_t)hash_mix(key) & mask;; at = (at + 1) & mask)
        if (!map->entries[at].used || map->entries[at].key == key)
            return &map->entries[at];
}

static void enlarge(struct arena *arena, struct map *map)
{
    struct map old = *map;
    map->capacity = old.capacity ? old.capacity * 2 : FIRST_CAPACITY;
    map->entries = ARENA_ARRAY(arena, struct map_entry, map->capacity);
    for (uint32_t i = 0; i < old.capacity; i++)
        if (old.entries[i].used)
            *probe(map, old.entries[i].key) = old.entries[i];
    arena_release(arena, old.entries, old.capacity * sizeof *old.entries);
}

uint32_t map_get(const struct map *map, uint64_t key)
{
    return map->count ? probe(map, key)->value : 0;
}

uint32_t *map_slot(struct arena *arena, struct map *map, uint64_t key)
{
    if (map->count >= map->capacity / 8 * 5)
        enlarge(arena, map);
    struct map_entry *entry = probe(map, key);
    if (!entry->used) {
        *entry = (struct map_entry){.key = key, .used = true};
        map->count++;
    }
    return &entry->value;
}

void map_put(struct arena *arena, struct map *map, uint64_t key, uint32_t value)
{
    *map_slot(arena, map, key) = value;
}

bool map_add(struct arena *arena, struct map *map, uint64_t key)
{
    uint32_t *slot = map_slot(arena, map, key);
    if (*slot)
        return false;
    *slot = 1;
    return true;
}

void map_clear(struct arena *arena, struct map *map)
{
    /* One large use must not make every later clearing slow. */
    if (map->capacity > KEPT_CAPACITY) {
        arena_release(arena, map->entries, map->capacity * sizeof *map->entries);
        *map = (struct map){0};
    } else if (map->count) {
        memset(map->entries, 0, map->capacity * sizeof *map->entries);
        map->count = 0;
    }
}
