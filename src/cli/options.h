/* The command line. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H
#include "check/checks.h"
#include "irparse/load.h"
#include "report/graph.h"

enum command { COMMAND_CHECK, COMMAND_GRAPH, COMMAND_EXPLAIN, COMMAND_HELP, COMMAND_VERSION };
enum format { FORMAT_TEXT, FORMAT_JSON };
enum colour { COLOUR_AUTO, COLOUR_ALWAYS, COLOUR_NEVER };

enum exit_status { STATUS_CLEAN, STATUS_FINDINGS, STATUS_FAILED, STATUS_INCONCLUSIVE };

struct options {
    enum command command;
    struct load_request load;
    enum format format;
    enum colour colour;
    enum view view;
    enum level level; /* LEVEL_SAFE if not given */
    string_vec checks, entries, functions;
    const char *output, *config;
    bool show_safe, stats;
};

extern const char usage[];

bool parse_options(struct arena *arena, int argc, char **argv, struct options *options,
                   struct error *error);
/* The position of `word` among `words`; otherwise -1, with an error that suggests one. */
int choose_word(const char *what, const char *word, const char *const *words, size_t count,
                struct error *error);
/* From a list such as {"deadlock"} or {"-data-race"}, a bit per kind. */
bool choose_kinds(const string_vec *checks, unsigned *kinds, struct error *error);
#endif
