/* compile_commands.json -> units to compile. */
#ifndef PROJECT_DATABASE_H
#define PROJECT_DATABASE_H
#include "project/unit.h"

#define DATABASE_NAME "compile_commands.json"

/* `path` is the file or its folder. Entries for other languages, such as assembly, are left out. */
bool read_database(struct arena *arena, const char *path, unit_vec *units, struct error *error);
/* The folder of a database in `root` or one of its usual build folders, or NULL. */
const char *find_database(struct arena *arena, const char *root);
#endif
