#include "support/paths.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const char *working_folder(struct arena *arena)
{
    char folder[PATH_MAX];
    return getcwd(folder, sizeof folder) ? format_string(arena, "%s", folder) : "/";
}

const char *folder_of(struct arena *arena, const char *path)
{
    size_t size = (size_t)(base_name(path) - path);
    return size ? copy_string(arena, path, MAX(size - 1, 1)) : ".";
}

static const char *joined(struct arena *arena, const char *folder, const char *path)
{
    if (path[0] == '/')
        return path;
    return format_string(arena, "%s/%s/%s", folder[0] == '/' ? "" : working_folder(arena), folder,
                         path);
}

const char *absolute_path(struct arena *arena, const char *folder, const char *path)
{
    path = joined(arena, folder, path);
    char *result = arena_alloc(arena, strlen(path) + 2);
    size_t end = 0;
    for (size_t size; *path; path += size + (path[size] == '/')) {
        size = strcspn(path, "/");
        if (size == 2 && starts_with(path, "..")) {
            while (end && result[--end] != '/')
                continue;
        } else if (size > 1 || (size && *path != '.')) {
            result[end++] = '/';
            memcpy(result + end, path, size);
            end += size;
        }
    }
    result[end] = '\0';
    return end ? result : "/";
}

const char *real_path(struct arena *arena, const char *folder, const char *path)
{
    char resolved[PATH_MAX];
    path = joined(arena, folder, path);
    if (realpath(path, resolved))
        return format_string(arena, "%s", resolved);
    return absolute_path(arena, real_path(arena, "/", folder_of(arena, path)), base_name(path));
}

const char *path_within(const char *folder, const char *path)
{
    size_t size = strlen(folder);
    return size > 1 && starts_with(path, folder) && path[size] == '/' ? path + size + 1 : path;
}

bool make_folders(struct arena *arena, const char *path)
{
    if (mkdir(path, 0777) == 0 || errno == EEXIST)
        return true;
    return errno == ENOENT && strchr(path, '/') && make_folders(arena, folder_of(arena, path)) &&
           (mkdir(path, 0777) == 0 || errno == EEXIST);
}

static int compare_names(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

string_vec list_folder(struct arena *arena, const char *path)
{
    string_vec names = {0};
    DIR *folder = opendir(path);
    if (!folder)
        return names;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (!same_string(entry->d_name, ".") && !same_string(entry->d_name, ".."))
            VEC_PUSH(arena, names, format_string(arena, "%s", entry->d_name));
    closedir(folder);
    VEC_SORT(names, compare_names);
    return names;
}

const char *make_scratch_folder(struct arena *arena, struct error *error)
{
    const char *parent = getenv("TMPDIR");
    parent = parent && *parent ? parent : "/tmp";
    const char *folder = mkdtemp((char *)absolute_path(arena, parent, "racecheck-XXXXXX"));
    if (!folder)
        fail(error, "%s: cannot make a folder there: %s; set TMPDIR to another place", parent,
             strerror(errno));
    return folder;
}

void remove_folder(struct arena *arena, const char *path)
{
    string_vec names = list_folder(arena, path);
    for (uint32_t i = 0; i < names.count; i++)
        unlink(format_string(arena, "%s/%s", path, names.items[i]));
    rmdir(path);
}
