/* Where several threads read a large structure, its granules have the same few sets of records. So
 * a thread that is far into an epoch gives a granule a *common* list: one that is interned, and
 * never changed or freed. Once the table of them is full, each granule gets a list of its own. */
#include "detect/granule.h"
#include "support/map.h"

enum { LONG_EPOCH = 64, LONGEST_COMMON = 16, SHORTEST_LIST = 4 };

struct sorted_records {
    record items[LONGEST_COMMON + 1];
    uint32_t count;
};

static void insert(struct sorted_records *records, record access)
{
    uint32_t place = records->count++;
    for (; place && records->items[place - 1] > access; place--)
        records->items[place] = records->items[place - 1];
    records->items[place] = access;
}

static struct record_list copy_of(const struct sorted_records *records, uint32_t capacity)
{
    struct record_list list = {session_alloc(capacity * sizeof(record)), capacity};
    for (uint32_t i = 0; i < records->count; i++)
        store_record(&list.records[i], records->items[i]);
    return list;
}

static bool are_same(struct record_list list, const struct sorted_records *records)
{
    record difference = list.capacity ^ records->count;
    for (uint32_t i = 0; !difference && i < list.capacity; i++)
        difference = load_record(&list.records[i]) ^ records->items[i];
    return !difference;
}

static record common_list(const struct sorted_records *records)
{
    uint64_t hash = 0;
    for (uint32_t i = 0; i < records->count; i++)
        hash = hash * 31 + records->items[i];
    for (hash = hash_mix(hash);; hash++) {
        _Atomic record *place = &session()->common_lists[hash % COMMON_LISTS];
        record cell = atomic_load_explicit(place, memory_order_acquire);
        if (!cell) {
            record fresh = cell_for_list(copy_of(records, records->count)) | LIST_IS_COMMON;
            session()->common_list_count++;
            cell = atomic_compare_exchange_strong(place, &cell, fresh) ? fresh : cell;
        }
        if (are_same(list_in(cell), records))
            return cell;
    }
}

static record cell_for(const struct actor *actor, const struct sorted_records *records)
{
    if (records->count <= 1)
        return records->count ? records->items[0] : 0;
    if (actor->access_count - actor->count_at_epoch > LONG_EPOCH &&
        records->count <= LONGEST_COMMON &&
        atomic_load_explicit(&session()->common_list_count, memory_order_relaxed) <
            COMMON_LISTS / 2)
        return common_list(records);
    uint32_t capacity = SHORTEST_LIST;
    while (capacity < records->count)
        capacity *= 2;
    return cell_for_list(copy_of(records, capacity));
}

bool replace_list(struct check check, struct cells *cells, record second, uint64_t granule,
                  record access)
{
    struct sorted_records left;
    struct record_list list = list_in(second);
    record old_first = load_record(&cells->records[0]),
           first = examine(check, granule, access, old_first);
    bool is_kept = absorbs(check, &first, access);
    left.count = 0;
    for (uint32_t i = 0; i < MAX(list.capacity, 1); i++) {
        record old =
            examine(check, granule, access, list.capacity ? load_record(&list.records[i]) : second);
        is_kept = is_kept || absorbs(check, &old, access);
        if (old)
            insert(&left, old);
    }
    if (!is_kept && !first && access & RECORD_WRITE)
        first = access;
    else if (!is_kept)
        insert(&left, access);
    record cell = cell_for(check.actor, &left);
    if (has_own_list(cell))
        mark_page(chunk_of(granule), granule, PAGE_HAS_LISTS);
    if (!atomic_compare_exchange_strong(&cells->records[1], &second, cell)) {
        free_own_list(cell);
        return false;
    }
    if (first != old_first)
        store_record(&cells->records[0], first);
    return true;
}
