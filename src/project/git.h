/* What git knows of the working tree. */
#ifndef PROJECT_GIT_H
#define PROJECT_GIT_H
#include "support/error.h"
#include "support/overlay.h"

struct repository {
    struct arena *arena;
    const char *root;
};

bool open_repository(struct arena *arena, struct repository *repository, struct error *error);
/* Absolute; honours core.hooksPath. NULL on failure. */
const char *hooks_folder(const struct repository *repository, struct error *error);
/* The tree to compare the index with: that of HEAD, which may not exist yet; or with `since`,
 * that of the commit where HEAD left it. NULL on failure. */
const char *base_tree(const struct repository *repository, const char *since, struct error *error);
/* Absolute paths of the sources and headers that differ between a tree and the index. */
bool staged_code(const struct repository *repository, const char *tree, string_vec *paths,
                 struct error *error);
/* Absolute paths of the sources in the index or in a tree. */
bool tracked_sources(const struct repository *repository, const char *tree, string_vec *paths,
                     struct error *error);
/* Shows the code as it is in a tree, or with NULL in the index. Its files go into `scratch`. */
bool overlay_version(const struct repository *repository, const char *tree, const char *scratch,
                     struct overlay *overlay, struct error *error);
#endif
