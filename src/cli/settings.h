/* The command line and the configuration, reconciled. All that they name is read before any
 * long work starts. */
#ifndef CLI_SETTINGS_H
#define CLI_SETTINGS_H
#include "cli/options.h"
#include "project/project.h"
#include "report/suppressions.h"

struct settings {
    struct arena *arena;
    const struct options *options;
    const char *config_path;
    const struct config *config;
    struct check_options checks;
    suppression_vec suppressions;
    string_vec baseline; /* fingerprints */
    struct cache cache;
};

bool read_settings(struct arena *arena, const struct options *options, struct settings *settings,
                   struct error *error);
/* The program that the command line names. */
struct project_request request_from(struct settings *settings);
#endif
