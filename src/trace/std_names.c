#include "trace/std_names.h"

#include "support/map.h"

enum { FIRST_CAPACITY = 64 };

/* The name, padded with zeros; or else 0 and the id of a long one. */
struct name_entry {
    uint64_t words[2];
    uint32_t value;
};

static struct name_entry *probe(const struct name_table *table, uint64_t first, uint64_t second)
{
    size_t mask = table->capacity - 1;
    for (size_t at = hash_mix(hash_mix(first) + second) & mask;; at = (at + 1) & mask) {
        struct name_entry *entry = &table->entries[at];
        if (!entry->value || (entry->words[0] == first && entry->words[1] == second))
            return entry;
    }
}

static void enlarge(struct arena *arena, struct name_table *table)
{
    struct name_table old = *table;
    table->capacity = MAX(2 * old.capacity, FIRST_CAPACITY);
    table->entries = ARENA_ARRAY(arena, struct name_entry, table->capacity);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.entries[i].value)
            *probe(table, old.entries[i].words[0], old.entries[i].words[1]) = old.entries[i];
    arena_release(arena, old.entries, old.capacity * sizeof *old.entries);
}

static uint64_t packed(struct std_name name, size_t from)
{
    uint64_t word = 0;
    for (size_t i = from; i < MIN(name.size, from + sizeof word); i++)
        word = word << 8 | (unsigned char)name.bytes[i];
    return word;
}

uint32_t *name_slot(struct arena *arena, struct name_table *table, struct std_name name)
{
    bool is_short = name.size <= sizeof table->entries->words;
    uint64_t first = is_short ? packed(name, 0) : 0,
             second = is_short ? packed(name, sizeof first)
                               : intern(arena, &table->long_names, name.bytes, name.size);
    if (table->count >= table->capacity / 2)
        enlarge(arena, table);
    struct name_entry *entry = probe(table, first, second);
    if (!entry->value) {
        *entry = (struct name_entry){.words = {first, second}};
        table->count++;
    }
    return &entry->value;
}
