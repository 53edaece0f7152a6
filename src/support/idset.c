#include "support/idset.h"

enum keep { KEEP_LEFT_ONLY = 1, KEEP_BOTH = 2, KEEP_RIGHT_ONLY = 4, KEEP_ALL = 7 };

static set_id intern_sorted(struct set_table *table, const uint32_t *ids, uint32_t count)
{
    return intern(table->arena, &table->sets, ids, count * sizeof *ids);
}

static set_id combine(struct set_table *table, set_id left, struct id_list b, enum keep keep)
{
    struct id_list a = set_items(table, left);
    VEC_EXTEND(table->arena, table->scratch, (size_t)a.count + b.count);
    uint32_t *result = table->scratch.items, count = 0;
    for (uint32_t i = 0, j = 0; i < a.count || j < b.count;) {
        bool in_a = j == b.count || (i < a.count && a.items[i] <= b.items[j]);
        bool in_b = i == a.count || (j < b.count && b.items[j] <= a.items[i]);
        if (keep & (!in_b ? KEEP_LEFT_ONLY : in_a ? KEEP_BOTH : KEEP_RIGHT_ONLY))
            result[count++] = in_a ? a.items[i] : b.items[j];
        i += in_a;
        j += in_b;
    }
    return intern_sorted(table, result, count);
}

static set_id combine_once(struct set_table *table, struct map *known, set_id a, set_id b,
                           enum keep keep)
{
    bool swaps = b < a && keep != KEEP_LEFT_ONLY;
    uint32_t *slot = map_slot(table->arena, known, swaps ? pair_key(b, a) : pair_key(a, b));
    if (!*slot)
        *slot = combine(table, a, set_items(table, b), keep) + 1;
    return *slot - 1;
}

set_id set_of(struct set_table *table, id_vec *ids)
{
    ids_sort_unique(ids);
    return intern_sorted(table, ids->items, ids->count);
}

set_id set_single(struct set_table *table, uint32_t id)
{
    return intern_sorted(table, &id, 1);
}

uint32_t set_only(const struct set_table *table, set_id set)
{
    struct id_list list = set_items(table, set);
    return list.count == 1 ? list.items[0] : 0;
}

bool set_has(const struct set_table *table, set_id set, uint32_t id)
{
    struct id_list list = set_items(table, set);
    for (uint32_t low = 0, high = list.count; low < high;) {
        uint32_t middle = (low + high) / 2;
        if (list.items[middle] == id)
            return true;
        if (list.items[middle] < id)
            low = middle + 1;
        else
            high = middle;
    }
    return false;
}

set_id set_with(struct set_table *table, set_id set, uint32_t id)
{
    return set_has(table, set, id) ? set : combine(table, set, (struct id_list){&id, 1}, KEEP_ALL);
}

set_id set_without(struct set_table *table, set_id set, uint32_t id)
{
    if (!set_has(table, set, id))
        return set;
    return combine(table, set, (struct id_list){&id, 1}, KEEP_LEFT_ONLY);
}

set_id set_union(struct set_table *table, set_id a, set_id b)
{
    if (a == b || !a || !b)
        return a | b;
    return combine_once(table, &table->unions, a, b, KEEP_ALL);
}

set_id set_intersect(struct set_table *table, set_id a, set_id b)
{
    if (a == b || !a || !b)
        return a & b;
    return combine_once(table, &table->intersections, a, b, KEEP_BOTH);
}

set_id set_subtract(struct set_table *table, set_id a, set_id b)
{
    if (a == b || !a || !b)
        return a == b ? 0 : a;
    return combine_once(table, &table->differences, a, b, KEEP_LEFT_ONLY);
}
