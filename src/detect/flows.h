/* The order that locks give under `predict`: a critical section follows an earlier one of the same
 * lock only from where it reads what that one wrote. */
#ifndef DETECT_FLOWS_H
#define DETECT_FLOWS_H
#include "detect/sync.h"

/* For an access by a thread that holds locks. */
void follow_flows(struct actor *actor, uint64_t address, uint64_t size, unsigned kind);
/* At an unlock. */
void publish_writes(struct actor *actor, const struct held *held);
#endif
