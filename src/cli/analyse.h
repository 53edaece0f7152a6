/* The `check` and `graph` commands. */
#ifndef CLI_ANALYSE_H
#define CLI_ANALYSE_H
#include "cli/options.h"

/* With STATUS_FAILED, `error` says why. */
enum exit_status analyse_command(struct arena *arena, const struct options *options,
                                 struct error *error);
#endif
