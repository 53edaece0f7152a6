/* git's pre-commit hook. One that is already there is kept under another name, and runs first. */
#ifndef PROJECT_HOOK_SCRIPT_H
#define PROJECT_HOOK_SCRIPT_H
#include "support/error.h"

/* `arguments` are for racecheck. Each gives what it did, for the user, or NULL on failure. */
const char *install_hook(struct arena *arena, const char *folder, const string_vec *arguments,
                         struct error *error);
const char *uninstall_hook(struct arena *arena, const char *folder, struct error *error);
#endif
