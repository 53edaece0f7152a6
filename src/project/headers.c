#include "project/headers.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/file.h"
#include "support/paths.h"

/* <sys/types.h> can be hidden by types.h under a folder named sys, and so on this deep. */
enum { DEEPEST_INCLUDE_NAME = 3 };

struct file_index file_index_new(struct arena *arena, const struct overlay *overlay)
{
    struct file_index index = {.arena = arena, .overlay = overlay};
    clock_gettime(CLOCK_REALTIME, &index.started);
    return index;
}

struct text parse_dependencies(struct arena *arena, const char *rule, const char *folder)
{
    struct text list = {.arena = arena};
    const char *at = strchr(rule, ':');
    while (at && *at) {
        struct text name = {.arena = arena};
        for (at++; *at && *at != ' ' && *at != '\n'; at++) {
            bool escaped =
                (at[0] == '\\' && (at[1] == ' ' || at[1] == '#')) || starts_with(at, "$$");
            if (!starts_with(at, "\\\n"))
                text_append(&name, at += escaped, 1);
        }
        const char *path = name.bytes.count ? real_path(arena, folder, text_string(&name)) : NULL;
        text_append(&list, path, path ? strlen(path) + 1 : 0);
    }
    return list;
}

static struct known_file *known_file(struct file_index *index, const char *path)
{
    uint32_t id = intern(index->arena, &index->paths, path, strlen(path) + 1);
    VEC_EXTEND(index->arena, index->files, id + 1);
    return &index->files.items[id];
}

static bool file_exists(struct file_index *index, const char *path)
{
    struct known_file *file = known_file(index, path);
    if (!file->probed) {
        path = overlaid_path(index->overlay, path);
        file->exists = path && access(path, F_OK) == 0;
        file->probed = true;
    }
    return file->exists;
}

static struct digest file_digest(struct file_index *index, const char *path)
{
    struct known_file *file = known_file(index, path);
    if (!file->hashed) {
        struct text contents = {.arena = arena_new()};
        const char *actual = overlaid_path(index->overlay, path);
        if (read_regular_file(actual ? actual : path, &contents))
            file->digest = digest_of(text_string(&contents), contents.bytes.count);
        file->hashed = true;
        arena_free(contents.arena);
    }
    return file->digest;
}

static struct digest digest_with_rivals(struct file_index *index, struct digest digest,
                                        const char *path, const char *folder)
{
    const char *name = path + strlen(path);
    for (unsigned depth = 0; depth < DEEPEST_INCLUDE_NAME && name > path; depth++) {
        char rival[PATH_MAX];
        name = memrchr(path, '/', (size_t)(name - path));
        if (!name)
            break;
        if (snprintf(rival, sizeof rival, "%s%s", folder, name) < PATH_MAX &&
            file_exists(index, rival))
            digest = digest_with_string(digest, rival);
    }
    return digest;
}

struct digest digest_with_files(struct file_index *index, struct digest digest,
                                const struct text *list, const string_vec *folders)
{
    const char *start = text_string(list);
    for (const char *path = start; path < start + list->bytes.count; path += strlen(path) + 1) {
        struct digest contents = file_digest(index, path);
        digest = digest_with(digest_with_string(digest, path), &contents, sizeof contents);
        for (uint32_t i = 0; i < folders->count; i++)
            digest = digest_with_rivals(index, digest, path, folders->items[i]);
    }
    return digest;
}

bool changed_meanwhile(const struct file_index *index, const struct text *list)
{
    const char *start = text_string(list);
    for (const char *path = start; path < start + list->bytes.count; path += strlen(path) + 1) {
        const char *actual = overlaid_path(index->overlay, path);
        struct stat status;
        if (stat(actual ? actual : path, &status) != 0 ||
            status.st_ctim.tv_sec > index->started.tv_sec ||
            (status.st_ctim.tv_sec == index->started.tv_sec &&
             status.st_ctim.tv_nsec > index->started.tv_nsec))
            return true;
    }
    return false;
}
