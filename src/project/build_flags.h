/* The flags of a user's build -> those that clang needs to read the same code. */
#ifndef PROJECT_BUILD_FLAGS_H
#define PROJECT_BUILD_FLAGS_H
#include "project/unit.h"

/* Only flags that change what the source means are kept, so no gcc-only flag gets through and
 * none that would write a file. Also notes the unit's object. */
void adopt_build_flags(struct arena *arena, struct unit *unit, const string_vec *flags);
/* Drops what an older or newer clang may not know. False if there was nothing to drop. */
bool drop_doubtful_flags(struct unit *unit);
/* Where the unit's flags make the compiler look for headers; absolute. */
string_vec include_folders(struct arena *arena, const struct unit *unit);
#endif
