#include "detect/sites.h"

#include <string.h>

#include "detect/system.h"
#include "support/map.h"

enum { MOST_NODES = 1 << ORIGIN_BITS, CROWDED = MOST_NODES / 4 * 3, NODE_BUCKETS = 1 << 17 };

struct image {
    struct image *next;
    uint64_t hash;
    uint32_t first_site;
};

static uint32_t append_strings(const char *strings, size_t size)
{
    uint32_t offset = session()->string_bytes;
    if (size > GIGABYTE - offset)
        system_abort("the programs have more than 1 GB of names");
    memcpy(at_address(SESSION_STRINGS + offset), strings, size);
    session()->string_bytes += (uint32_t)size;
    return offset;
}

static uint32_t append_site(struct code_site site)
{
    if (session()->site_count >= GIGABYTE / sizeof site)
        system_abort("the programs have too many instrumented places");
    ((struct code_site *)at_address(SESSION_SITES))[session()->site_count] = site;
    return session()->site_count++;
}

uint32_t add_image(uint64_t hash, const struct code_site *sites, uint32_t count,
                   const char *strings, uint32_t size)
{
    spin_lock(&session()->tables_lock);
    struct image *image = session()->images;
    while (image && image->hash != hash)
        image = image->next;
    if (!image) {
        uint32_t pool = append_strings(strings, size), first = session()->site_count;
        for (uint32_t i = 0; i < count; i++) {
            struct code_site site = sites[i];
            site.file += pool;
            site.directory += pool;
            site.function += pool;
            site.object += pool;
            site.inlined_at += site.inlined_at ? first : 0;
            append_site(site);
        }
        image = SESSION_NEW(struct image);
        *image = (struct image){session()->images, hash, first};
        session()->images = image;
    }
    spin_unlock(&session()->tables_lock);
    return image->first_site;
}

uint32_t add_site_string(const char *string)
{
    spin_lock(&session()->tables_lock);
    uint32_t offset = append_strings(string, strlen(string) + 1);
    spin_unlock(&session()->tables_lock);
    return offset;
}

uint32_t add_code_site(struct code_site site)
{
    spin_lock(&session()->tables_lock);
    uint32_t id = append_site(site);
    spin_unlock(&session()->tables_lock);
    return id;
}

uint32_t find_node(uint32_t parent, uint32_t site, uint32_t lock)
{
    struct chain_node *nodes = at_address(SESSION_NODES);
    /* What is used together has neighbouring buckets: stacks that were made together, and the sites
     * of one critical section. */
    uint64_t hash = lock ? site + hash_mix(pair_key(lock, parent)) : parent + hash_mix(site);
    _Atomic uint32_t *bucket = (_Atomic uint32_t *)(nodes + MOST_NODES) + hash % NODE_BUCKETS;
    uint32_t id = 0;
    for (uint32_t head = atomic_load(bucket);;) {
        for (uint32_t at = head; at; at = nodes[at].next)
            if (is_node(&nodes[at], parent, site, lock))
                return at;
        if (!id && session()->node_count >= (parent ? CROWDED : MOST_NODES - SLOT_COUNT))
            return 0;
        id = id ? id : atomic_fetch_add(&session()->node_count, 1);
        nodes[id] = (struct chain_node){parent, site, lock, head};
        if (atomic_compare_exchange_strong(bucket, &head, id))
            return id;
    }
}
