/* Interning: equal byte strings get equal ids, counted from 1 in order of first appearance.
 *
 * Id 0 is the empty string. Stored data never moves, and is followed by a NUL byte. A struct
 * used as a key must have no padding. A zeroed table is empty. */
#ifndef SUPPORT_INTERN_H
#define SUPPORT_INTERN_H
#include "support/vec.h"

struct interned {
    const void *data;
    uint32_t size, hash;
};

struct intern_table {
    VEC(struct interned) entries; /* entry i has id i + 1 */
    uint32_t *slots;
    uint32_t slot_count;
};

uint32_t intern(struct arena *arena, struct intern_table *table, const void *data, size_t size);
/* 0 if the data was never interned. */
uint32_t intern_find(const struct intern_table *table, const void *data, size_t size);
/* Stable across machines of one byte order, and across releases: fingerprints rest on it. */
uint64_t hash_bytes(const void *data, size_t size);

static inline const void *interned_data(const struct intern_table *table, uint32_t id)
{
    static const uint64_t nothing[8];
    return id ? table->entries.items[id - 1].data : nothing;
}

static inline uint32_t interned_size(const struct intern_table *table, uint32_t id)
{
    return id ? table->entries.items[id - 1].size : 0;
}
#endif
