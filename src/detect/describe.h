/* The session's observations -> findings, of the same kind as the static ones. */
#ifndef DETECT_DESCRIBE_H
#define DETECT_DESCRIBE_H
#include "check/finding.h"
#include "detect/observations.h"

/* With the threads, the counts and what was missed. */
void describe_session(struct report *report);

/* describe_sites.c */
struct site describe_site(struct arena *arena, const struct actor *actor, uint32_t stack,
                          uint32_t locks);
const char *describe_actor(struct arena *arena, const struct actor *actor);
/* By the global that it lies in, or else as it is spelled where that stack uses it. */
const char *describe_object(struct arena *arena, uint32_t global, uint32_t stack);
const char *describe_lock(struct arena *arena, const struct sync *lock, uint32_t stack);
#endif
