/* What is known about each granule of 8 bytes of a process's memory.
 *
 * A directory at a fixed address has an entry for each chunk of 16 MB, so that any address has a
 * shadow wherever the kernel has put things. An access that goes right through a *span* of 256
 * bytes is recorded once, for the span.
 *
 * The shadow of shared memory is itself shared: a piece of the session, mapped over the chunk's.
 * The rest is wiped in a new child, whose memory has no history. */
#ifndef DETECT_SHADOW_H
#define DETECT_SHADOW_H
#include "detect/record.h"

enum { CHUNK_BITS = 24, CHUNK = 1 << CHUNK_BITS, PAGE = 4096, SPAN = 256, BLOCK_STEP = 16 };
/* The memory whose cells fill a huge page. */
enum { REGION = 1 << 20 };
#define ADDRESS_LIMIT (UINT64_C(1) << 48)
#define SHADOW_DIRECTORY UINT64_C(0x1f0000000000)
/* A chunk's worth, never written. */
#define SHADOW_ZEROS (SHADOW_DIRECTORY + (ADDRESS_LIMIT >> CHUNK_BITS) * sizeof(uint64_t))

enum page_flag {
    PAGE_HAS_LISTS = 1,
    PAGE_HAS_NOTES = 2,
    PAGE_SHARED = 4,
    PAGE_HAS_SPANS = 8,
    PAGE_USED = 16,          /* it has been detailed at some time */
    PAGE_DETAILED = 0xffff00 /* a bit for each span whose cells may not be empty */
};

enum note_kind { NOTE_SYNC, NOTE_FLOW, NOTE_ERASER };

/* The start of anything else that hangs on a granule. */
struct note {
    struct note *next;
    enum note_kind kind;
    uint32_t size;
    struct clock clock;
};

struct heap_block {
    uint32_t origin, size;
};

struct span {
    struct cells reads;   /* of the same bytes of each granule */
    _Atomic record write; /* the history of each granule whose own cells are empty */
};

struct chunk {
    struct cells cells[CHUNK / GRANULE];
    struct note *_Atomic notes[CHUNK / GRANULE];
    struct heap_block blocks[CHUNK / BLOCK_STEP]; /* at their starts */
    struct span spans[CHUNK / SPAN];
    _Atomic uint32_t pages[CHUNK / PAGE];        /* enum page_flag */
    _Atomic uint32_t used_pages[CHUNK / REGION]; /* how many have PAGE_USED */
};

/* False, with errno set, if the addresses are taken. */
bool shadow_open(void);
void shadow_close(void);
struct chunk *add_chunk(uint64_t address);
/* Forgets all about private memory that is reused. */
void clear_shadow(uint64_t address, uint64_t size);
/* Makes whole pages use the cells and notes at these places in the session. */
bool share_shadow(uint64_t address, uint64_t size, uint64_t cells, uint64_t notes);
void unshare_shadow(uint64_t address, uint64_t size);
/* To be called before a span that is not detailed has its cells used. */
void begin_detail(struct chunk *chunk, uint64_t address);
/* The origin of the heap block that holds an address, or 0. */
uint32_t allocation_origin(uint64_t address);
/* Hangs a note on a granule, unless the first that is there is no longer `first`. */
bool add_note(uint64_t address, struct note *first, struct note *note);

static inline struct chunk *known_chunk(uint64_t address)
{
    struct chunk *_Atomic *directory = at_address(SHADOW_DIRECTORY);
    return atomic_load_explicit(&directory[address % ADDRESS_LIMIT >> CHUNK_BITS],
                                memory_order_relaxed);
}

static inline struct chunk *chunk_of(uint64_t address)
{
    struct chunk *chunk = known_chunk(address);
    return chunk ? chunk : add_chunk(address);
}

static inline struct note *first_note(uint64_t address)
{
    return atomic_load_explicit(&chunk_of(address)->notes[address % CHUNK / GRANULE],
                                memory_order_acquire);
}

static inline unsigned page_flags(const struct chunk *chunk, uint64_t address)
{
    return atomic_load_explicit(&chunk->pages[address % CHUNK / PAGE], memory_order_relaxed);
}

/* The bit of PAGE_DETAILED for the span that holds an address. */
static inline unsigned detail_flag(uint64_t address)
{
    return (PAGE_DETAILED & -PAGE_DETAILED) << address % PAGE / SPAN;
}

static inline struct cells *cells_at(struct chunk *chunk, uint64_t address)
{
    return &chunk->cells[address % CHUNK / GRANULE];
}

static inline struct span *span_at(struct chunk *chunk, uint64_t address)
{
    return &chunk->spans[address % CHUNK / SPAN];
}

static inline void mark_page(struct chunk *chunk, uint64_t address, unsigned flag)
{
    if (!(page_flags(chunk, address) & flag))
        chunk->pages[address % CHUNK / PAGE] |= flag;
}

static inline bool is_shared_memory(uint64_t address)
{
    const struct chunk *chunk = known_chunk(address);
    return chunk && page_flags(chunk, address) & PAGE_SHARED;
}

/* How much of a range lies before the next multiple of `unit`. */
static inline uint64_t part_within(uint64_t address, uint64_t size, uint64_t unit)
{
    return MIN(size, unit - address % unit);
}
#endif
