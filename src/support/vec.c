#include "support/vec.h"

#include <stdio.h>
#include <string.h>

void *vec_enlarge(struct arena *arena, void *items, uint32_t *capacity, size_t wanted,
                  size_t item_size)
{
    size_t larger = MAX(MAX((size_t)*capacity * 2, wanted), 2);
    if (larger >= UINT32_MAX) {
        fputs("racecheck: error: the program needs more than 2^32 entries in one table\n", stderr);
        _Exit(2);
    }
    items = arena_grow(arena, items, *capacity * item_size, larger * item_size);
    *capacity = (uint32_t)larger;
    return items;
}

void *vec_extend(struct arena *arena, void *items, uint32_t *count, uint32_t *capacity,
                 size_t wanted, size_t item_size)
{
    if (wanted <= *count)
        return items;
    if (wanted > *capacity)
        items = vec_enlarge(arena, items, capacity, wanted, item_size);
    memset((char *)items + *count * item_size, 0, (wanted - *count) * item_size);
    *count = (uint32_t)wanted;
    return items;
}

bool ids_contain(const id_vec *ids, uint32_t id)
{
    for (uint32_t i = 0; i < ids->count; i++)
        if (ids->items[i] == id)
            return true;
    return false;
}

bool ids_add(struct arena *arena, id_vec *ids, uint32_t id)
{
    if (ids_contain(ids, id))
        return false;
    VEC_PUSH(arena, *ids, id);
    return true;
}

static int compare_ids(const void *left, const void *right)
{
    return THREE_WAY(*(const uint32_t *)left, *(const uint32_t *)right);
}

void ids_sort_unique(id_vec *ids)
{
    enum { SHORT_LIST = 24 };
    if (ids->count > SHORT_LIST)
        VEC_SORT(*ids, compare_ids);
    uint32_t kept = 0;
    for (uint32_t i = 0; i < ids->count; i++) {
        uint32_t id = ids->items[i], at = kept;
        while (at > 0 && ids->items[at - 1] > id)
            at--;
        if (at > 0 && ids->items[at - 1] == id)
            continue;
        for (uint32_t j = kept++; j > at; j--)
            ids->items[j] = ids->items[j - 1];
        ids->items[at] = id;
    }
    ids->count = kept;
}
