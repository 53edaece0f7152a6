/* The entries of a recording -> definitions and events in the session. Nothing in them is trusted.
 */
#ifndef TRACE_ENTRIES_H
#define TRACE_ENTRIES_H
#include "trace/readers.h"

struct entry_player;

struct entry_player *entry_player_new(struct reading *reading);
/* NULL, or what is wrong with the block. */
const char *play_entries(struct entry_player *player, const uint8_t *block, size_t size);
bool has_finished(const struct entry_player *player);
#endif
