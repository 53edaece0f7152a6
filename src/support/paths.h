/* File names and folders. */
#ifndef SUPPORT_PATHS_H
#define SUPPORT_PATHS_H
#include "support/error.h"

const char *working_folder(struct arena *arena);
/* The folder that holds a file; "." for a bare name. */
const char *folder_of(struct arena *arena, const char *path);
/* Absolute, and without `.` and `..`. `folder` may itself be relative, or empty. */
const char *absolute_path(struct arena *arena, const char *folder, const char *path);
/* The same, with symbolic links followed as far as the path exists. */
const char *real_path(struct arena *arena, const char *folder, const char *path);
/* The rest of `path` if it lies in `folder`; otherwise `path`. Both are absolute. */
const char *path_within(const char *folder, const char *path);
/* Makes a folder and those above it. On failure errno says why. */
bool make_folders(struct arena *arena, const char *path);
/* The names in a folder, sorted, without `.` and `..`. */
string_vec list_folder(struct arena *arena, const char *path);
/* A new private folder under TMPDIR, or NULL. */
const char *make_scratch_folder(struct arena *arena, struct error *error);
/* Removes a folder that holds only files. */
void remove_folder(struct arena *arena, const char *path);
#endif
