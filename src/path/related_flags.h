/* Locking that one member of a struct decides, around code that another member of it selects:
 *
 *     if (flags.locked) lock(m);   ...   if (flags.create) insert();
 *
 * Whoever fills the struct in probably sets the two together, so the path that comes to `insert`
 * without the lock probably cannot happen. */
#ifndef PATH_RELATED_FLAGS_H
#define PATH_RELATED_FLAGS_H
#include "path/paths.h"

/* Marks the nodes on such a path as `unlikely`. */
void find_related_flags(struct paths *paths);
#endif
