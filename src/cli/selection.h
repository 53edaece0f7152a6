/* Which of a report's findings `confirm` is to try. */
#ifndef CLI_SELECTION_H
#define CLI_SELECTION_H
#include "cli/options.h"
#include "execute/witness.h"

/* Shard `index` of `count`, from 1. */
struct shard {
    unsigned long index, count;
};

bool parse_shard(const char *text, struct shard *shard, struct error *error);
/* Keeps those of the shard, and of them those named, if any are. */
bool select_findings(struct report *report, const string_vec *fingerprints, struct shard shard,
                     struct error *error);
/* Keeps the witness's finding. If edits have changed its fingerprint, keeps those like it. */
void select_witnessed(struct report *report, const struct witness *witness);
#endif
