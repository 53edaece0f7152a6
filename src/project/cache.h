/* What earlier runs made, found by a digest of all that it was made from.
 *
 * An entry is one file, which appears whole by a rename and carries a checksum. So runs need no
 * lock, a kill leaves nothing half-written, and a damaged entry is only a miss. Nothing here
 * fails: without a usable folder, every look-up misses. */
#ifndef PROJECT_CACHE_H
#define PROJECT_CACHE_H
#include "support/text.h"

struct digest {
    uint64_t low, high;
};

struct cache {
    struct arena *arena;
    const char *folder; /* NULL if there is no cache */
    bool grown;
};

struct digest digest_of(const void *data, size_t size);
/* The digest of `before` followed by more. */
struct digest digest_with(struct digest before, const void *data, size_t size);
/* `string` may be NULL. */
struct digest digest_with_string(struct digest before, const char *string);
/* With what tells one build of a program from the next: its path, size and time. */
struct digest digest_with_program(struct digest before, const char *path);

struct cache cache_open(struct arena *arena);
/* Sets `contents`, in its own arena. */
bool cache_get(struct cache *cache, struct digest key, struct text *contents);
void cache_put(struct cache *cache, struct digest key, const struct text *contents);
/* Drops the entries that were used longest ago, until the rest fit the limit. */
void cache_trim(struct cache *cache);
#endif
