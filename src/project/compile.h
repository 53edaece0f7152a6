/* Compiling source to bitcode, in parallel and through the cache. */
#ifndef PROJECT_COMPILE_H
#define PROJECT_COMPILE_H
#include "project/cache.h"
#include "project/unit.h"
#include "support/overlay.h"

struct compile_request {
    struct cache *cache;
    const struct overlay *overlay; /* may be NULL */
    unsigned workers;
    void (*on_progress)(void *context, uint32_t done, uint32_t total);
    void *context;
};

bool is_source_file(const char *path);
/* The newest clang whose output we can read, or the one that RACECHECK_CLANG names; or NULL. */
const char *find_clang(struct arena *arena);
/* Gives each unit that has a source its contents or its failure. False if there is no clang. */
bool compile_units(struct arena *arena, unit_vec *units, const struct compile_request *request,
                   struct error *error);
#endif
