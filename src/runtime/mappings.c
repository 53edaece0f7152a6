/* Mapped memory. A byte of shared memory is an object and an offset in it; wherever a process maps
 * that byte, it maps the same shadow. */
#include <stdarg.h>
#include <sys/shm.h>
#include <sys/stat.h>

#include "runtime/runtime.h"
#include "support/map.h"
#include "support/vec.h"

enum { EXTENT = 64 << 20, CELL_SCALE = sizeof(struct cells) / GRANULE, PROCESS_SHIFT = 48 };

/* The shadow of up to EXTENT bytes of an object: its cells, then its notes. */
struct shared_extent {
    struct shared_extent *next;
    uint64_t object, index, start, size;
};

struct shared_object {
    uint64_t id, size; /* the size is 0 if it can grow */
    bool is_public;
};

struct mapping {
    uint64_t start, end, offset;
    struct shared_object object;
    const struct shared_extent *extent;
    uint64_t attached_at; /* for System V */
};

static struct {
    spinlock lock;
    struct arena *arena;
    VEC(struct mapping) list;
} mappings;

static uint64_t whole_pages(uint64_t size)
{
    return size + -size % PAGE;
}

static const struct shared_extent *extent_of(struct shared_object object, uint64_t index)
{
    struct shared_extent **bucket = &session()->extents[hash_mix(object.id + index) % KEY_BUCKETS];
    uint64_t size =
        object.size > index * EXTENT ? MIN(object.size - index * EXTENT, EXTENT) : EXTENT;
    spin_lock(&session()->tables_lock);
    struct shared_extent *extent = *bucket;
    while (extent && (extent->object != object.id || extent->index != index))
        extent = extent->next;
    if (!extent && SESSION_SHADOWS + session()->shadow_used + (CELL_SCALE + 1) * size <=
                       SESSION_ADDRESS + SESSION_SIZE) {
        extent = SESSION_NEW(struct shared_extent);
        *extent = (struct shared_extent){
            *bucket, object.id, index,
            SESSION_SHADOWS + atomic_fetch_add(&session()->shadow_used, (CELL_SCALE + 1) * size),
            size};
        *bucket = extent;
    }
    spin_unlock(&session()->tables_lock);
    return extent;
}

static bool map_shadow(const struct mapping *mapping)
{
    const struct shared_extent *extent = mapping->extent;
    uint64_t within = mapping->offset % EXTENT, size = mapping->end - mapping->start;
    return extent && within + size <= extent->size &&
           share_shadow(mapping->start, size, extent->start + within * CELL_SCALE,
                        extent->start + extent->size * CELL_SCALE + within);
}

static void add_mapping(uint64_t start, uint64_t size, struct shared_object object, uint64_t offset)
{
    mappings.arena = mappings.arena ? mappings.arena : arena_new();
    for (uint64_t done = 0, part; done < size; done += part) {
        part = part_within(offset + done, size - done, EXTENT);
        struct mapping mapping = {start + done,
                                  start + done + part,
                                  offset + done,
                                  object,
                                  extent_of(object, (offset + done) / EXTENT),
                                  start};
        if (map_shadow(&mapping))
            VEC_PUSH(mappings.arena, mappings.list, mapping);
        else
            session()->gaps |= GAP_MEMORY;
    }
}

static void remove_mappings(uint64_t start, uint64_t end)
{
    for (uint32_t i = mappings.list.count; i-- > 0;) {
        struct mapping old = mappings.list.items[i], below = old, above = old;
        if (old.end <= start || old.start >= end)
            continue;
        mappings.list.items[i] = VEC_POP(mappings.list);
        below.end = MAX(start, old.start);
        above.start = MIN(end, old.end);
        above.offset += above.start - old.start;
        unshare_shadow(below.end, above.start - below.end);
        if (below.start < below.end)
            VEC_PUSH(mappings.arena, mappings.list, below);
        if (above.start < above.end)
            VEC_PUSH(mappings.arena, mappings.list, above);
    }
}

static struct mapping mapping_at(uint64_t address)
{
    for (uint32_t i = 0; i < mappings.list.count; i++)
        if (mappings.list.items[i].start <= address && address < mappings.list.items[i].end)
            return mappings.list.items[i];
    return (struct mapping){0};
}

static struct mapping find_mapping(uint64_t address)
{
    if (!is_shared_memory(address))
        return (struct mapping){0};
    spin_lock(&mappings.lock);
    struct mapping mapping = mapping_at(address);
    spin_unlock(&mappings.lock);
    return mapping;
}

uint64_t location_of_address(uint64_t address)
{
    struct mapping mapping = find_mapping(address);
    if (mapping.extent)
        return mapping.extent->start + mapping.offset % EXTENT + (address - mapping.start);
    return (uint64_t)(1 + (this_process.record->number - 1) % INT16_MAX) << PROCESS_SHIFT | address;
}

bool is_open_to_outsiders(uint64_t address)
{
    return find_mapping(address).object.is_public;
}

void mappings_after_fork(void)
{
    mappings.lock = 0;
    for (uint32_t i = 0; i < mappings.list.count; i++)
        map_shadow(&mappings.list.items[i]);
    this_process.record->shared_mappings = mappings.list.count;
}

/* The lock is held across the real call, or another thread could map the addresses in between. */
static struct actor *begin_change(void)
{
    struct actor *actor = enter();
    if (actor)
        spin_lock(&mappings.lock);
    return actor;
}

/* What is newly mapped without an object is private, and has no history. */
static void end_change(struct actor *actor, const void *mapped, uint64_t size,
                       struct shared_object object, uint64_t offset)
{
    uint64_t start = (uintptr_t)mapped;
    int cause = errno;
    size = mapped == MAP_FAILED ? 0 : whole_pages(size);
    if (size)
        remove_mappings(start, start + size);
    if (size && object.id)
        add_mapping(start, size, object, offset);
    this_process.record->shared_mappings = mappings.list.count;
    spin_unlock(&mappings.lock);
    if (size && !object.id)
        submit(actor, (struct event){EVENT_ALLOCATE, .address = start, size});
    leave();
    errno = cause;
}

/* A deleted file's number is given out again, but not its time of birth. */
static struct shared_object object_behind(int flags, int descriptor, uint64_t size)
{
    struct statx file = {0};
    if (!(flags & MAP_SHARED))
        return (struct shared_object){0};
    if (flags & MAP_ANONYMOUS ||
        statx(descriptor, "", AT_EMPTY_PATH, STATX_TYPE | STATX_INO | STATX_BTIME, &file) != 0 ||
        S_ISCHR(file.stx_mode))
        return (struct shared_object){KEY_BIT | block_id_of(session_alloc(1)),
                                      .size = whole_pages(size)};
    const uint64_t identity[] = {file.stx_ino, pair_key(file.stx_dev_major, file.stx_dev_minor),
                                 (uint64_t)file.stx_btime.tv_sec, file.stx_btime.tv_nsec};
    return (struct shared_object){hash_words(identity, sizeof identity) >> 2 | KEY_BIT >> 1,
                                  .is_public = true};
}

static void *map(void *wanted, size_t size, int protection, int flags, int descriptor, off_t offset)
{
    struct actor *actor = begin_change();
    void *mapped = REAL(mmap)(wanted, size, protection, flags, descriptor, offset);
    if (actor)
        end_change(actor, mapped, size,
                   object_behind(mapped == MAP_FAILED ? 0 : flags, descriptor, size),
                   flags & MAP_ANONYMOUS ? 0 : (uint64_t)offset);
    return mapped;
}

INTERCEPTOR void *mmap(void *wanted, size_t size, int protection, int flags, int descriptor,
                       off_t offset)
{
    return map(wanted, size, protection, flags, descriptor, offset);
}

INTERCEPTOR void *mmap64(void *wanted, size_t size, int protection, int flags, int descriptor,
                         off64_t offset)
{
    return map(wanted, size, protection, flags, descriptor, offset);
}

INTERCEPTOR int munmap(void *start, size_t size)
{
    struct actor *actor = begin_change();
    int status = REAL(munmap)(start, size);
    if (actor && !status)
        remove_mappings((uintptr_t)start, (uintptr_t)start + whole_pages(size));
    if (actor)
        end_change(actor, MAP_FAILED, 0, (struct shared_object){0}, 0);
    return status;
}

INTERCEPTOR void *mremap(void *old, size_t old_size, size_t size, int flags, ...)
{
    va_list rest;
    va_start(rest, flags);
    void *wanted = flags & MREMAP_FIXED ? va_arg(rest, void *) : NULL;
    va_end(rest);
    struct actor *actor = begin_change();
    void *mapped = REAL(mremap)(old, old_size, size, flags, wanted);
    if (!actor)
        return mapped;
    struct mapping source = mapping_at((uintptr_t)old);
    if (mapped != MAP_FAILED && !(flags & MREMAP_DONTUNMAP))
        remove_mappings((uintptr_t)old, (uintptr_t)old + whole_pages(old_size));
    end_change(actor, mapped, size, source.object, source.offset + ((uintptr_t)old - source.start));
    return mapped;
}

INTERCEPTOR void *shmat(int segment, const void *wanted, int flags)
{
    struct shmid_ds status = {0};
    struct actor *actor = begin_change();
    void *mapped = REAL(shmat)(segment, wanted, flags);
    if (actor && mapped != MAP_FAILED)
        shmctl(segment, IPC_STAT, &status);
    if (actor)
        end_change(actor, mapped, status.shm_segsz,
                   (struct shared_object){pair_key(1, (uint32_t)segment),
                                          whole_pages(status.shm_segsz),
                                          status.shm_perm.__key != IPC_PRIVATE},
                   0);
    return mapped;
}

INTERCEPTOR int shmdt(const void *start)
{
    struct actor *actor = begin_change();
    int status = REAL(shmdt)(start);
    for (uint32_t i = actor && !status ? mappings.list.count : 0; i-- > 0;)
        if (mappings.list.items[i].attached_at == (uintptr_t)start)
            remove_mappings(mappings.list.items[i].start, mappings.list.items[i].end);
    if (actor)
        end_change(actor, MAP_FAILED, 0, (struct shared_object){0}, 0);
    return status;
}
