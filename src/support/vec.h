/* Growable arrays in an arena. A zeroed vector is empty; a push may move the items. */
#ifndef SUPPORT_VEC_H
#define SUPPORT_VEC_H
#include <stdlib.h>

#include "support/arena.h"

#define VEC(type)                                                                                  \
    struct {                                                                                       \
        type *items;                                                                               \
        uint32_t count, capacity;                                                                  \
    }

typedef VEC(uint32_t) id_vec;

/* A run of entries in some array. */
struct range {
    uint32_t first, count;
};

void *vec_enlarge(struct arena *arena, void *items, uint32_t *capacity, size_t wanted,
                  size_t item_size);
void *vec_extend(struct arena *arena, void *items, uint32_t *count, uint32_t *capacity,
                 size_t wanted, size_t item_size);

/* Appends an item and yields its index. The item must not itself push to the vector. */
#define VEC_PUSH(arena, vec, ...)                                                                  \
    ((vec).count == (vec).capacity                                                                 \
         ? (void)((vec).items = vec_enlarge((arena), (vec).items, &(vec).capacity,                 \
                                            (size_t)(vec).count + 1, sizeof *(vec).items))         \
         : (void)0,                                                                                \
     (vec).items[(vec).count] = (__VA_ARGS__), (vec).count++)

/* Makes the vector at least `wanted` items long; new items are zeroed. */
#define VEC_EXTEND(arena, vec, wanted)                                                             \
    ((vec).items = vec_extend((arena), (vec).items, &(vec).count, &(vec).capacity, (wanted),       \
                              sizeof *(vec).items))

#define VEC_POP(vec) ((vec).items[--(vec).count])
#define VEC_SORT(vec, compare)                                                                     \
    ((vec).count > 1 ? qsort((vec).items, (vec).count, sizeof *(vec).items, (compare)) : (void)0)

/* For comparison functions: -1, 0 or 1. */
#define THREE_WAY(a, b) (((a) > (b)) - ((a) < (b)))

bool ids_contain(const id_vec *ids, uint32_t id);
/* Appends `id` unless it is there; for short vectors. True if it was added. */
bool ids_add(struct arena *arena, id_vec *ids, uint32_t id);
void ids_sort_unique(id_vec *ids);
#endif
