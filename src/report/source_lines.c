#include "report/source_lines.h"

#include <string.h>

#include "support/file.h"
#include "support/paths.h"

static struct source_file load(const struct source_cache *cache, const char *path,
                               const char *fallback)
{
    struct arena *arena = cache->arena;
    struct text contents = {.arena = arena};
    struct source_file file = {0};
    const char *actual =
        cache->overlay ? overlaid_path(cache->overlay, absolute_path(arena, "", path)) : path;
    if (!(actual && read_regular_file(actual, &contents)) &&
        !read_regular_file(fallback, &contents))
        return file;
    file.text = text_string(&contents);
    for (const char *at = file.text; *at; at += *at == '\n') {
        VEC_PUSH(arena, file.line_starts, (uint32_t)(at - file.text));
        at += strcspn(at, "\n");
    }
    return file;
}

const char *source_line(struct source_cache *cache, const struct location *location)
{
    if (!location->line)
        return NULL;
    const char *path = location_path(cache->arena, location);
    uint32_t id = intern(cache->arena, &cache->paths, path, strlen(path) + 1);
    if (id > cache->files.count)
        VEC_PUSH(cache->arena, cache->files, load(cache, path, location->file));
    const struct source_file *file = &cache->files.items[id - 1];
    if (location->line > file->line_starts.count)
        return NULL;
    const char *start = file->text + file->line_starts.items[location->line - 1];
    return copy_string(cache->arena, start, strcspn(start, "\r\n"));
}
