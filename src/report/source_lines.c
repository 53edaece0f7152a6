#include "report/source_lines.h"

#include <string.h>
#include <sys/stat.h>

#include "support/file.h"

/* A path from debug information could name anything, and a pipe or device would never end. */
static bool read_regular(const char *path, struct text *contents)
{
    struct stat status;
    struct error ignored;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
           read_file(path, contents, &ignored);
}

static struct source_file load(struct arena *arena, const char *path, const char *fallback)
{
    struct text contents = {.arena = arena};
    struct source_file file = {0};
    if (!read_regular(path, &contents) && !read_regular(fallback, &contents))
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
    const char *path =
        location->file[0] == '/' || !*location->directory
            ? location->file
            : format_string(cache->arena, "%s/%s", location->directory, location->file);
    uint32_t id = intern(cache->arena, &cache->paths, path, strlen(path) + 1);
    if (id > cache->files.count)
        VEC_PUSH(cache->arena, cache->files, load(cache->arena, path, location->file));
    const struct source_file *file = &cache->files.items[id - 1];
    if (location->line > file->line_starts.count)
        return NULL;
    const char *start = file->text + file->line_starts.items[location->line - 1];
    return copy_string(cache->arena, start, strcspn(start, "\r\n"));
}
