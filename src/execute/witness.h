/* The file that makes a confirmed finding happen again. It names the finding and not its lines,
 * so it stays good while the program is edited. */
#ifndef EXECUTE_WITNESS_H
#define EXECUTE_WITNESS_H
#include "detect/steering_plan.h"
#include "support/error.h"

struct witness {
    const char *fingerprint, *kind, *object;
    const char *database, *config; /* NULL if they were not given */
    string_vec inputs, compiler_flags, link_flags, arguments, build_flags;
    struct tactic tactic;
    uint32_t gates[PART_COUNT];
};

bool write_witness(struct arena *arena, const char *path, const struct witness *witness,
                   struct error *error);
bool read_witness(struct arena *arena, const char *path, struct witness *witness,
                  struct error *error);
#endif
