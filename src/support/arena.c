#include "support/arena.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#ifdef __SANITIZE_ADDRESS__
/* Every block gets its own allocation, so that the sanitizer sees overruns. */
enum { LARGE_BLOCK = 0 };
#else
enum { LARGE_BLOCK = 8192 };
#endif
enum { CHUNK_SIZE = 256 * 1024, ALIGNMENT = 8 };

/* Chunks and large blocks form a ring through the arena's own link. */
struct link {
    struct link *previous, *next;
};

struct arena {
    struct link ring;
    char *cursor;
    size_t left;
};

static void *checked(void *memory)
{
    if (!memory) {
        fputs("racecheck: error: out of memory\n", stderr);
        _Exit(2);
    }
    return memory;
}

static void *attach(struct arena *arena, struct link *link)
{
    link->previous = &arena->ring;
    link->next = arena->ring.next;
    link->next->previous = link;
    arena->ring.next = link;
    return link + 1;
}

static struct link *detach(void *block)
{
    struct link *link = (struct link *)block - 1;
    link->previous->next = link->next;
    link->next->previous = link->previous;
    return link;
}

static bool is_large(size_t size)
{
    return size > LARGE_BLOCK;
}

/* A block this large is a mapping of its own, and mostly a hash table. */
static void *in_huge_pages(void *block, size_t size)
{
    enum { OWN_MAPPING = 32 << 20, PAGE = 4096 };
    if (size >= OWN_MAPPING)
        madvise((char *)block - (uintptr_t)block % PAGE, size, MADV_HUGEPAGE);
    return block;
}

struct arena *arena_new(void)
{
    struct arena *arena = checked(calloc(1, sizeof *arena));
    arena->ring.previous = arena->ring.next = &arena->ring;
    return arena;
}

void arena_free(struct arena *arena)
{
    for (struct link *link = arena->ring.next, *next; link != &arena->ring; link = next) {
        next = link->next;
        free(link);
    }
    free(arena);
}

void *arena_alloc(struct arena *arena, size_t size)
{
    if (is_large(size))
        return attach(arena, in_huge_pages(checked(calloc(1, sizeof(struct link) + size)), size));
    size = (size + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1);
    if (size >= arena->left) {
        arena->cursor = attach(arena, checked(calloc(1, sizeof(struct link) + CHUNK_SIZE)));
        arena->left = CHUNK_SIZE;
    }
    void *block = arena->cursor;
    arena->cursor += size;
    arena->left -= size;
    return block;
}

void *arena_grow(struct arena *arena, void *block, size_t old_size, size_t new_size)
{
    if (is_large(old_size))
        return attach(arena, checked(realloc(detach(block), sizeof(struct link) + new_size)));
    void *larger = arena_alloc(arena, new_size);
    if (old_size)
        memcpy(larger, block, old_size);
    return larger;
}

void arena_release(struct arena *arena, void *block, size_t size)
{
    (void)arena;
    if (is_large(size))
        free(detach(block));
}
