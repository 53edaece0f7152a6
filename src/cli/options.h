/* The command line. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H
#include "check/checks.h"
#include "report/graph.h"

enum command {
    COMMAND_CHECK,
    COMMAND_GRAPH,
    COMMAND_EXPLAIN,
    COMMAND_MERGE,
    COMMAND_HOOK,
    COMMAND_RUN,
    COMMAND_INSTRUMENT,
    COMMAND_CONFIRM,
    COMMAND_TRACE,
    COMMAND_COUNT,
};
enum format { FORMAT_TEXT, FORMAT_JSON, FORMAT_SARIF, FORMAT_HTML };
enum colour { COLOUR_AUTO, COLOUR_ALWAYS, COLOUR_NEVER };

enum exit_status { STATUS_CLEAN, STATUS_FINDINGS, STATUS_FAILED, STATUS_INCONCLUSIVE };

/* A choice is the position of its word; a number or a choice that was not given may be -1. */
struct options {
    enum command command;
    string_vec words; /* the whole command line, less the program's name */
    string_vec inputs, compiler_flags, build_flags;
    string_vec checks, entries, functions, suppression_files;
    const char *output, *config, *database, *baseline, *new_baseline, *since;
    int format, colour, view, level, workers;
    bool help, version, show_safe, stats, no_cache, from_build;

    string_vec program_arguments, link_flags, fingerprints;
    const char *record, *replay, *shard, *witness_folder;
    int detector, noise, noise_place, noise_percent, noise_strength, seed, runs;
    int most_megabytes;                   /* 0 if not given */
    double timeout, budget, most_seconds; /* in seconds; 0 if not given */
    bool no_prune, unsynchronised, gdb;
};

extern const char usage[];

bool parse_options(struct arena *arena, int argc, char **argv, struct options *options,
                   struct error *error);
/* The position of `word` among `words`; otherwise -1, with an error that suggests one. */
int choose_word(const char *what, const char *word, const char *const *words, size_t count,
                struct error *error);
#endif
