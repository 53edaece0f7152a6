#include "project/cache.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "support/file.h"
#include "support/paths.h"

enum { CACHE_FORMAT = 1, DEFAULT_MEGABYTES = 1024, NAME_LENGTH = 32 };

struct entry {
    const char *path;
    struct timespec used;
    uint64_t size;
};

struct digest digest_of(const void *data, size_t size)
{
    XXH128_hash_t hash = XXH3_128bits(data, size);
    return (struct digest){hash.low64, hash.high64};
}

struct digest digest_with(struct digest before, const void *data, size_t size)
{
    const struct digest both[] = {before, digest_of(data, size)};
    return digest_of(both, sizeof both);
}

struct digest digest_with_string(struct digest before, const char *string)
{
    return digest_with(before, string, string ? strlen(string) + 1 : 0);
}

struct digest digest_with_program(struct digest before, const char *path)
{
    struct stat status = {0};
    if (path)
        stat(path, &status);
    const int64_t marks[] = {status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec};
    return digest_with(digest_with_string(before, path), marks, sizeof marks);
}

struct cache cache_open(struct arena *arena)
{
    const char *shared = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    const char *folder = shared && *shared == '/' ? format_string(arena, "%s/racecheck", shared)
                         : home && *home == '/' ? format_string(arena, "%s/.cache/racecheck", home)
                                                : NULL;
    return (struct cache){arena, .folder = folder && make_folders(arena, folder) ? folder : NULL};
}

static const char *entry_path(const struct cache *cache, struct digest key)
{
    return format_string(cache->arena, "%s/%016" PRIx64 "%016" PRIx64, cache->folder, key.high,
                         key.low);
}

/* It covers the key, so that an entry under another's name is a miss too. */
static struct digest checksum(struct digest key, const char *data, size_t size)
{
    key.low += CACHE_FORMAT;
    return digest_with(key, data, size);
}

bool cache_get(struct cache *cache, struct digest key, struct text *contents)
{
    struct text stored = {.arena = contents->arena};
    const char *path = cache->folder ? entry_path(cache, key) : NULL;
    if (!path || !read_regular_file(path, &stored) || stored.bytes.count < sizeof key)
        return false;
    stored.bytes.count -= sizeof key;
    struct digest expected = checksum(key, stored.bytes.items, stored.bytes.count);
    if (memcmp(stored.bytes.items + stored.bytes.count, &expected, sizeof expected) != 0)
        return false;
    memset(stored.bytes.items + stored.bytes.count, 0, sizeof key);
    utimensat(AT_FDCWD, path, NULL, 0);
    *contents = stored;
    return true;
}

void cache_put(struct cache *cache, struct digest key, const struct text *contents)
{
    if (!cache->folder)
        return;
    struct text stored = {.arena = arena_new()};
    struct digest sum = checksum(key, text_string(contents), contents->bytes.count);
    struct error ignored;
    text_append(&stored, contents->bytes.items, contents->bytes.count);
    text_append(&stored, (const char *)&sum, sizeof sum);
    cache->grown |= write_file(entry_path(cache, key), &stored, &ignored);
    arena_free(stored.arena);
}

static int compare_newest_first(const void *left, const void *right)
{
    const struct timespec *a = &((const struct entry *)left)->used,
                          *b = &((const struct entry *)right)->used;
    return a->tv_sec != b->tv_sec ? THREE_WAY(b->tv_sec, a->tv_sec)
                                  : THREE_WAY(b->tv_nsec, a->tv_nsec);
}

static uint64_t size_limit(void)
{
    const char *chosen = getenv("RACECHECK_CACHE_MB");
    char *end = NULL;
    uint64_t megabytes = chosen ? strtoull(chosen, &end, 10) : 0;
    return (chosen && *chosen && !*end ? MIN(megabytes, UINT32_MAX) : DEFAULT_MEGABYTES) << 20;
}

/* What a killed run left under a temporary name ages out like any entry. */
void cache_trim(struct cache *cache)
{
    if (!cache->grown)
        return;
    string_vec names = list_folder(cache->arena, cache->folder);
    VEC(struct entry) entries = {0};
    for (uint32_t i = 0; i < names.count; i++) {
        const char *path = format_string(cache->arena, "%s/%s", cache->folder, names.items[i]);
        struct stat status;
        if (strspn(names.items[i], "0123456789abcdef") == NAME_LENGTH && lstat(path, &status) == 0)
            VEC_PUSH(cache->arena, entries,
                     (struct entry){path, status.st_mtim,
                                    (uint64_t)MAX(status.st_size, status.st_blksize)});
    }
    VEC_SORT(entries, compare_newest_first);
    uint64_t limit = size_limit(), total = 0;
    for (uint32_t i = 0; i < entries.count; i++)
        if ((total += entries.items[i].size) > limit)
            unlink(entries.items[i].path);
    cache->grown = false;
}
