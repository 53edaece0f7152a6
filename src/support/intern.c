#include "support/intern.h"

#include <string.h>

#include "support/map.h"

uint64_t hash_bytes(const void *data, size_t size)
{
    const char *bytes = data;
    uint64_t hash = size, word;
    for (; size >= sizeof word; size -= sizeof word, bytes += sizeof word) {
        memcpy(&word, bytes, sizeof word);
        hash = hash_mix(hash ^ word) + 1;
    }
    for (word = 0; size > 0; size--)
        word = word << 8 | (unsigned char)bytes[size - 1];
    return hash_mix(hash_mix(hash ^ word));
}

static uint32_t *probe(const struct intern_table *table, struct interned wanted)
{
    uint32_t mask = table->slot_count - 1;
    for (uint32_t at = wanted.hash & mask;; at = (at + 1) & mask) {
        if (!table->slots[at])
            return &table->slots[at];
        const struct interned *entry = &table->entries.items[table->slots[at] - 1];
        if (entry->hash == wanted.hash && entry->size == wanted.size &&
            memcmp(entry->data, wanted.data, wanted.size) == 0)
            return &table->slots[at];
    }
}

static void enlarge(struct arena *arena, struct intern_table *table)
{
    arena_release(arena, table->slots, table->slot_count * sizeof *table->slots);
    table->slot_count = table->slot_count ? table->slot_count * 4 : 64;
    table->slots = ARENA_ARRAY(arena, uint32_t, table->slot_count);
    for (uint32_t i = 0; i < table->entries.count; i++)
        *probe(table, table->entries.items[i]) = i + 1;
}

static struct interned describe(const void *data, size_t size)
{
    return (struct interned){data, (uint32_t)size, (uint32_t)hash_bytes(data, size)};
}

uint32_t intern(struct arena *arena, struct intern_table *table, const void *data, size_t size)
{
    if (!size)
        return 0;
    if (table->entries.count >= table->slot_count / 2)
        enlarge(arena, table);
    struct interned entry = describe(data, size);
    uint32_t *slot = probe(table, entry);
    if (!*slot) {
        entry.data = memcpy(arena_alloc(arena, size + 1), data, size);
        *slot = VEC_PUSH(arena, table->entries, entry) + 1;
    }
    return *slot;
}

uint32_t intern_find(const struct intern_table *table, const void *data, size_t size)
{
    return size && table->slot_count ? *probe(table, describe(data, size)) : 0;
}
