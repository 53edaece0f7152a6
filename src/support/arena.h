/* Memory by lifetime: take from an arena, free it whole.
 *
 * Nothing here returns NULL. Running out of memory ends the process with exit status 2. */
#ifndef SUPPORT_ARENA_H
#define SUPPORT_ARENA_H
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct arena;

struct arena *arena_new(void);
void arena_free(struct arena *arena);
/* Zeroed, and aligned to 8 bytes. */
void *arena_alloc(struct arena *arena, size_t size);
/* Moves a block to a larger one. The added bytes are not zeroed. */
void *arena_grow(struct arena *arena, void *block, size_t old_size, size_t new_size);
/* Gives a large block back early; a small one waits for the arena. */
void arena_release(struct arena *arena, void *block, size_t size);

#define ARENA_NEW(arena, type) ((type *)arena_alloc((arena), sizeof(type)))
#define ARENA_ARRAY(arena, type, count) ((type *)arena_alloc((arena), sizeof(type) * (count)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif
