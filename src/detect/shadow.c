#include "detect/shadow.h"

#include <errno.h>
#include <string.h>

#include "detect/sync.h"
#include "detect/system.h"

enum { HUGE_PAGE = 2 << 20, WORTH_UNMAPPING = 16 * PAGE, FARTHEST_BLOCK_START = 4 * CHUNK };
enum { PRIVATE = MAP_PRIVATE | MAP_ANONYMOUS, CELL_SCALE = sizeof(struct cells) / GRANULE };
enum { ATTACHMENTS = PAGE_HAS_LISTS | PAGE_HAS_NOTES | PAGE_HAS_SPANS };
#define FIXED_PART_SIZE (SHADOW_ZEROS - SHADOW_DIRECTORY + CHUNK)
#define CHUNK_MAPPING (sizeof(struct chunk) + PAGE + HUGE_PAGE)

/* It follows each chunk, in a page that a child keeps. */
struct chunk_link {
    struct chunk_link *next;
    uint64_t mapping;
};

static struct chunk_link *_Atomic chunks;

bool shadow_open(void)
{
    if (!system_map(SHADOW_DIRECTORY, FIXED_PART_SIZE, PRIVATE | MAP_FIXED_NOREPLACE, -1))
        return false;
    madvise(at_address(SHADOW_DIRECTORY), FIXED_PART_SIZE, MADV_DONTDUMP);
    return true;
}

void shadow_close(void)
{
    for (struct chunk_link *link = atomic_exchange(&chunks, NULL), *next; link; link = next) {
        next = link->next;
        system_unmap(link->mapping, CHUNK_MAPPING);
    }
    system_unmap(SHADOW_DIRECTORY, FIXED_PART_SIZE);
}

static void advise_fresh(void *start, size_t size)
{
    madvise(start, size, MADV_DONTDUMP);
    madvise(start, size, MADV_WIPEONFORK);
    madvise(start, size, MADV_NOHUGEPAGE);
}

struct chunk *add_chunk(uint64_t address)
{
    _Atomic uint64_t *entry =
        (_Atomic uint64_t *)at_address(SHADOW_DIRECTORY) + (address % ADDRESS_LIMIT >> CHUNK_BITS);
    int cause = errno;
    uint64_t mapping = system_map(0, CHUNK_MAPPING, PRIVATE, -1), none = 0;
    if (!mapping)
        system_abort("no address space is left for shadow memory; is 'ulimit -v' set?");
    uint64_t start = mapping + -mapping % HUGE_PAGE;
    advise_fresh(at_address(start), sizeof(struct chunk));
    if (atomic_compare_exchange_strong(entry, &none, start)) {
        struct chunk_link *link = at_address(start + sizeof(struct chunk));
        link->mapping = mapping;
        PUSH_FRONT(&chunks, link);
    } else {
        system_unmap(mapping, CHUNK_MAPPING);
    }
    errno = cause;
    return known_chunk(address);
}

bool add_note(uint64_t address, struct note *first, struct note *note)
{
    struct chunk *chunk = chunk_of(address);
    note->next = first;
    mark_page(chunk, address, PAGE_HAS_NOTES);
    if (atomic_compare_exchange_strong(&chunk->notes[address % CHUNK / GRANULE], &first, note))
        return true;
    session_free(note, note->size);
    return false;
}

static void free_list(struct cells *cells)
{
    if (has_own_list(load_record(&cells->records[1])))
        free_own_list(atomic_exchange(&cells->records[1], 0));
}

static void free_notes(struct note *_Atomic *place)
{
    for (struct note *note = *place ? atomic_exchange(place, NULL) : NULL, *next; note;
         note = next) {
        next = note->next;
        if (note->kind == NOTE_SYNC && is_remembered((struct sync *)note))
            continue;
        clock_free(&note->clock);
        session_free(note, note->size);
    }
}

static void free_attachments(struct chunk *chunk, uint64_t offset, uint64_t size)
{
    unsigned flags = page_flags(chunk, offset);
    uint64_t first = offset / GRANULE, end = (offset + size + GRANULE - 1) / GRANULE;
    for (uint64_t i = first; flags & PAGE_HAS_LISTS && i < end; i++)
        free_list(&chunk->cells[i]);
    for (uint64_t i = first; flags & PAGE_HAS_NOTES && i < end; i++)
        free_notes(&chunk->notes[i]);
    for (uint64_t i = offset / SPAN; flags & PAGE_HAS_SPANS && i * SPAN < offset + size; i++) {
        free_list(&chunk->spans[i].reads);
        chunk->spans[i] = (struct span){0};
    }
    if (size == PAGE && !(flags & PAGE_SHARED))
        atomic_store_explicit(&chunk->pages[offset / PAGE], flags & PAGE_USED,
                              memory_order_relaxed);
}

static void zero(char *start, uint64_t size)
{
    uint64_t lead = -(uintptr_t)start % PAGE,
             whole = size >= WORTH_UNMAPPING ? (size - lead) / PAGE * PAGE : 0;
    if (!whole) {
        memset(start, 0, size);
        return;
    }
    int cause = errno;
    memset(start, 0, lead);
    madvise(start + lead, whole, MADV_DONTNEED);
    memset(start + lead + whole, 0, size - lead - whole);
    errno = cause;
}

static __attribute__((noinline)) void clear_pages(uint64_t address, uint64_t size)
{
    for (uint64_t part; size; address += part, size -= part) {
        part = part_within(address, size, CHUNK);
        struct chunk *chunk = known_chunk(address);
        uint64_t offset = address % CHUNK, end = offset + part;
        if (!chunk)
            continue;
        uint64_t first = end, last = offset;
        for (uint64_t at = offset, step; at < end; at += step) {
            unsigned flags = page_flags(chunk, at);
            step = part_within(at, end - at, PAGE);
            if (flags & ATTACHMENTS || (flags & PAGE_DETAILED && step == PAGE))
                free_attachments(chunk, at, step);
            first = flags & PAGE_DETAILED ? MIN(first, at) : first;
            last = flags & PAGE_DETAILED ? at + step : last;
        }
        if (first < last)
            zero((char *)cells_at(chunk, first),
                 ((last + GRANULE - 1) / GRANULE - first / GRANULE) * sizeof(struct cells));
    }
}

void clear_shadow(uint64_t address, uint64_t size)
{
    struct chunk *chunk = known_chunk(address);
    unsigned flags = chunk ? page_flags(chunk, address) : 0;
    if (address % PAGE + size >= PAGE || flags & ATTACHMENTS)
        clear_pages(address, size);
    else if (flags & PAGE_DETAILED)
        memset(cells_at(chunk, address), 0,
               (address % GRANULE + size + GRANULE - 1) / GRANULE * sizeof(struct cells));
}

/* With an old size of 0, mremap maps shared pages a second time. */
static bool alias(void *place, uint64_t size, uint64_t source)
{
    return syscall(SYS_mremap, source, 0L, size, MREMAP_MAYMOVE | MREMAP_FIXED, place) != -1;
}

static void set_page_flags(struct chunk *chunk, uint64_t offset, uint64_t size, uint32_t flags)
{
    for (uint64_t page = offset; page + PAGE <= offset + size; page += PAGE) {
        if (page_flags(chunk, page) & PAGE_HAS_SPANS)
            memset(span_at(chunk, page), 0, PAGE / SPAN * sizeof(struct span));
        atomic_store_explicit(&chunk->pages[page / PAGE], flags, memory_order_relaxed);
    }
}

bool share_shadow(uint64_t address, uint64_t size, uint64_t cells, uint64_t notes)
{
    for (uint64_t done = 0, part; done < size; done += part) {
        struct chunk *chunk = chunk_of(address + done);
        uint64_t offset = (address + done) % CHUNK;
        part = part_within(offset, size - done, CHUNK);
        if (!alias(&chunk->cells[offset / GRANULE], part * CELL_SCALE, cells + done * CELL_SCALE) ||
            !alias((void *)&chunk->notes[offset / GRANULE], part, notes + done))
            return false;
        set_page_flags(chunk, offset, part, PAGE_SHARED | PAGE_DETAILED);
    }
    return true;
}

static void renew(void *place, uint64_t size)
{
    system_map((uintptr_t)place, size, PRIVATE | MAP_FIXED, -1);
    advise_fresh(place, size);
}

void unshare_shadow(uint64_t address, uint64_t size)
{
    for (uint64_t part; size; address += part, size -= part) {
        struct chunk *chunk = chunk_of(address);
        uint64_t offset = address % CHUNK;
        part = part_within(address, size, CHUNK);
        renew(&chunk->cells[offset / GRANULE], part * CELL_SCALE);
        renew((void *)&chunk->notes[offset / GRANULE], part);
        set_page_flags(chunk, offset, part, 0);
    }
}

/* One huge page costs less than its many small ones, and is risked sooner beside another. */
static void count_used_page(struct chunk *chunk, uint64_t address)
{
    enum { MANY = REGION / PAGE / 4, SOME = 8, COLLAPSE = 25 /* MADV_COLLAPSE, of Linux 6.1 */ };
    uint32_t region = address % CHUNK / REGION, count = ++chunk->used_pages[region];
    bool follows = chunk->used_pages[region ? region - 1 : 1] >= MANY;
    if (count != MANY && !(count == SOME && follows))
        return;
    int cause = errno;
    void *cells = cells_at(chunk, address - address % REGION);
    madvise(cells, HUGE_PAGE, MADV_HUGEPAGE);
    madvise(cells, HUGE_PAGE, COLLAPSE);
    errno = cause;
}

void begin_detail(struct chunk *chunk, uint64_t address)
{
    /* Cells that are written before they are read spare a new page one of two faults. */
    atomic_compare_exchange_strong(&cells_at(chunk, address)->records[0], &(record){0}, 0);
    if (!(atomic_fetch_or(&chunk->pages[address % CHUNK / PAGE], detail_flag(address) | PAGE_USED) &
          PAGE_USED))
        count_used_page(chunk, address);
}

uint32_t allocation_origin(uint64_t address)
{
    for (uint64_t at = address - address % BLOCK_STEP;
         address - at < FARTHEST_BLOCK_START && known_chunk(at); at -= BLOCK_STEP) {
        struct heap_block block = known_chunk(at)->blocks[at % CHUNK / BLOCK_STEP];
        if (block.size)
            return address - at < block.size ? block.origin : 0;
    }
    return 0;
}
