/* A case that uses BROKEN is safe as it stands, and is its own broken twin with -DBROKEN. */
#ifndef BROKEN
#define BROKEN 0
#endif
