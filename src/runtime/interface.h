/* What instrumented code and the runtime agree on. instrument/hooks.ll has the other half. */
#ifndef RUNTIME_INTERFACE_H
#define RUNTIME_INTERFACE_H
#include "detect/environment.h"
#include "detect/sites.h"

/* Deeper calls share the last entry. */
enum { DEEPEST_CALL = 1023 };
/* The lines of memory that a thread remembers reading, and likewise writing. */
enum { RECENT_LINES = 1 << 16 };

/* A variable, or with no size a function whose address is taken. */
struct image_symbol {
    const void *address;
    uint64_t size;
    uint64_t site;
};

/* The executable's description of itself, named racecheck_image. */
struct image_tables {
    uint64_t hash;
    const struct code_site *sites;
    const char *strings;
    const struct image_symbol *symbols;
    uint32_t site_count, string_bytes, symbol_count;
};

#endif
