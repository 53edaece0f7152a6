/* Lines of the user's source files, for excerpts. */
#ifndef REPORT_SOURCE_LINES_H
#define REPORT_SOURCE_LINES_H
#include "check/finding.h"
#include "support/intern.h"

struct source_file {
    const char *text;
    id_vec line_starts;
};

/* Set `arena` and `overlay`, and leave the rest zero. */
struct source_cache {
    struct arena *arena;
    const struct overlay *overlay;
    struct intern_table paths;
    VEC(struct source_file) files;
};

/* Without its line ending; NULL if the file or the line is not there. */
const char *source_line(struct source_cache *cache, const struct location *location);
#endif
