/* Files as they are in some other version of a tree, such as git's index. */
#ifndef SUPPORT_OVERLAY_H
#define SUPPORT_OVERLAY_H
#include "support/text.h"

struct overlay_file {
    const char *path;     /* absolute */
    const char *contents; /* the file to read instead; NULL if this version has none */
};

struct overlay {
    VEC(struct overlay_file) files;
    const char *description; /* the file that tells clang of it */
};

/* What to read for an absolute path: NULL if the overlay, which may be NULL, removes it. */
static inline const char *overlaid_path(const struct overlay *overlay, const char *path)
{
    for (uint32_t i = 0; overlay && i < overlay->files.count; i++)
        if (same_string(overlay->files.items[i].path, path))
            return overlay->files.items[i].contents;
    return path;
}
#endif
