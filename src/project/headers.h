/* The files that a compile read, as part of a key for the cache. */
#ifndef PROJECT_HEADERS_H
#define PROJECT_HEADERS_H
#include <time.h>

#include "project/cache.h"
#include "support/intern.h"
#include "support/overlay.h"

struct known_file {
    struct digest digest;
    bool probed, exists, hashed;
};

/* Each file is read once in a run. */
struct file_index {
    struct arena *arena;
    const struct overlay *overlay;
    struct timespec started;
    struct intern_table paths;
    VEC(struct known_file) files;
};

struct file_index file_index_new(struct arena *arena, const struct overlay *overlay);
/* The prerequisites of a make rule from clang, made absolute, each followed by a NUL. */
struct text parse_dependencies(struct arena *arena, const char *rule, const char *folder);
/* Covers each listed file's contents, and whether one of `folders` has a file that could take its
 * place. */
struct digest digest_with_files(struct file_index *index, struct digest before,
                                const struct text *list, const string_vec *folders);
/* Whether a listed file was written during this run, so that the compiler may have seen another. */
bool changed_meanwhile(const struct file_index *index, const struct text *list);
#endif
