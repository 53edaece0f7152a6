/* Places in the tested program's source, and the call stacks and lists of locks made from them. */
#ifndef DETECT_SITES_H
#define DETECT_SITES_H
#include "detect/session.h"

/* Strings are offsets in a pool, and sites indexes in a table; 0 is none. An executable carries
 * its own pool and table, which are appended to the session's. */
struct code_site {
    uint32_t file, directory, function;
    uint32_t object; /* what is accessed or locked here, as the source spells it */
    uint32_t line, column;
    uint32_t inlined_at;
    uint8_t in_library, is_call, is_array, is_free;
};

/* Interned, so equal chains have equal ids. A stack is a chain of call sites. A held lock has the
 * stack that took it as its `site`, and a `lock`. An *origin* is the site of an access on top of
 * its stack, with its chain of held locks as `lock`. */
struct chain_node {
    uint32_t parent, site, lock;
    uint32_t next; /* in its bucket */
};

enum { ORIGIN_BITS = 21, NODE_CACHE_SIZE = 512 };

struct node_cache {
    struct chain_node entries[NODE_CACHE_SIZE]; /* `next` holds the id */
};

/* Gives what to add to the executable's own site numbers. */
uint32_t add_image(uint64_t hash, const struct code_site *sites, uint32_t count,
                   const char *strings, uint32_t size);
uint32_t add_site_string(const char *string);
uint32_t add_code_site(struct code_site site);
/* 0 if the table is full. When it is nearly so, only nodes without a parent are still added. */
uint32_t find_node(uint32_t parent, uint32_t site, uint32_t lock);

static inline struct chain_node *cached_node(struct node_cache *cache, uint32_t parent,
                                             uint32_t site, uint32_t lock)
{
    uint32_t hash = (parent + (lock << 7) + (site >> ORIGIN_BITS << 12)) * 0x9e3779b1U >> 20;
    return &cache->entries[(site + hash) % NODE_CACHE_SIZE];
}

static inline bool is_node(const struct chain_node *node, uint32_t parent, uint32_t site,
                           uint32_t lock)
{
    return node->parent == parent && node->site == site && node->lock == lock;
}

static inline uint32_t intern_node(struct node_cache *cache, uint32_t parent, uint32_t site,
                                   uint32_t lock)
{
    struct chain_node *entry = cached_node(cache, parent, site, lock);
    if (!is_node(entry, parent, site, lock))
        *entry = (struct chain_node){parent, site, lock, find_node(parent, site, lock)};
    return entry->next;
}

static inline const struct code_site *code_site_at(uint32_t id)
{
    return (const struct code_site *)at_address(SESSION_SITES) + id;
}

static inline const char *site_string(uint32_t offset)
{
    return (const char *)at_address(SESSION_STRINGS) + offset;
}

static inline const struct chain_node *chain_at(uint32_t id)
{
    return (const struct chain_node *)at_address(SESSION_NODES) + id;
}
#endif
