#include "cli/options.h"

#include <getopt.h>
#include <string.h>
#include <unistd.h>

const char usage[] =
    "racecheck finds data races, deadlocks, and atomicity and order violations in C and C++.\n"
    "\n"
    "Usage:\n"
    "  racecheck [check] [OPTIONS] INPUT...   analyse a program without running it\n"
    "  racecheck graph [OPTIONS] INPUT...     draw it, in Graphviz's dot language\n"
    "  racecheck explain KIND                 say what a kind of finding means\n"
    "\n"
    "INPUT is LLVM bitcode or text IR (clang -g -c -emit-llvm), a C or C++ source file, or -\n"
    "for standard input. Several inputs are one program.\n"
    "\n"
    "Options:\n"
    "  --level LEVEL      lowest level shown: confirmed, likely (default) or possible\n"
    "  --checks KIND,...  only these kinds; -KIND leaves one out\n"
    "  --format FORMAT    text (default) or json\n"
    "  -o, --output FILE  write the report there, not to standard output\n"
    "  --config FILE      default: the nearest .racecheck.yaml above the working directory\n"
    "  --cflag=FLAG       pass FLAG to clang for source inputs; repeatable\n"
    "  --entry FUNCTION   a function that callers may use concurrently; repeatable\n"
    "  --show-safe        also list conflicting accesses judged safe, each with its reason\n"
    "  --stats            also list assumptions, and time and memory by phase\n"
    "  --color=WHEN       auto (default), always or never; NO_COLOR is honoured\n"
    "  -j, --jobs N       compile up to N source files at once (default: one per core)\n"
    "  --view VIEW        for graph: functions, threads (default), paths, locks or operations\n"
    "  --function NAME    for graph: draw only this function; repeatable\n"
    "  -h, --help         show this help\n"
    "  --version          show the version\n"
    "\n"
    "Kinds: data-race, deadlock, double-lock, missing-unlock, bad-unlock, atomicity-violation,\n"
    "order-violation, guard-violation\n"
    "\n"
    "Exit status: 0 no findings, 1 findings, 2 the job could not be done, 3 no findings but the\n"
    "analysis was cut short.\n";

enum option_code {
    LEVEL = 256,
    CHECKS,
    FORMAT,
    CONFIG,
    CFLAG,
    ENTRY,
    SHOW_SAFE,
    STATS,
    COLOR,
    VIEW,
    FUNCTION,
    VERSION
};

static const struct option long_options[] = {
    {"level", required_argument, NULL, LEVEL},
    {"checks", required_argument, NULL, CHECKS},
    {"format", required_argument, NULL, FORMAT},
    {"output", required_argument, NULL, 'o'},
    {"config", required_argument, NULL, CONFIG},
    {"cflag", required_argument, NULL, CFLAG},
    {"entry", required_argument, NULL, ENTRY},
    {"show-safe", no_argument, NULL, SHOW_SAFE},
    {"stats", no_argument, NULL, STATS},
    {"color", required_argument, NULL, COLOR},
    {"jobs", required_argument, NULL, 'j'},
    {"view", required_argument, NULL, VIEW},
    {"function", required_argument, NULL, FUNCTION},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, VERSION},
    {0},
};

int choose_word(const char *what, const char *word, const char *const *words, size_t count,
                struct error *error)
{
    for (size_t i = 0; i < count; i++)
        if (same_string(word, words[i]))
            return (int)i;
    fail(error, "unknown %s '%s'; did you mean '%s'? See racecheck --help", what, word,
         nearest_word(word, words, count));
    return -1;
}

bool choose_kinds(const string_vec *checks, unsigned *kinds, struct error *error)
{
    unsigned chosen = 0, excluded = 0;
    for (uint32_t i = 0; i < checks->count; i++) {
        bool excludes = checks->items[i][0] == '-';
        int kind = choose_word("kind", checks->items[i] + excludes, kind_names, KIND_COUNT, error);
        if (kind < 0)
            return false;
        *(excludes ? &excluded : &chosen) |= 1U << kind;
    }
    *kinds = (chosen ? chosen : (1U << KIND_COUNT) - 1) & ~excluded;
    return true;
}

static void split_list(struct arena *arena, const char *list, string_vec *words)
{
    do {
        size_t size = strcspn(list, ",");
        VEC_PUSH(arena, *words, copy_string(arena, list, size));
        list += size;
    } while (*list++);
}

static bool parse_workers(const char *text, unsigned *workers, struct error *error)
{
    enum { MOST_WORKERS = 512 };
    char *end;
    long number = strtol(text, &end, 10);
    if (*end || number < 1)
        return fail(error, "-j takes a number of workers from 1 up, not '%s'", text);
    *workers = (unsigned)MIN(number, MOST_WORKERS);
    return true;
}

static bool apply_choice(int code, const char *word, struct options *options, struct error *error)
{
    static const char *const formats[] = {"text", "json"}, *const colours[] = {"auto", "always",
                                                                               "never"};
    int chosen;
    if (code == LEVEL) {
        chosen = choose_word("level", word, level_names + LEVEL_POSSIBLE,
                             LEVEL_COUNT - LEVEL_POSSIBLE, error);
        options->level = (enum level)(chosen + LEVEL_POSSIBLE);
    } else if (code == FORMAT) {
        options->format =
            (enum format)(chosen = choose_word("format", word, formats, COUNT_OF(formats), error));
    } else if (code == COLOR) {
        options->colour = (enum colour)(
            chosen = choose_word("colour setting", word, colours, COUNT_OF(colours), error));
    } else {
        options->view =
            (enum view)(chosen = choose_word("view", word, view_names, VIEW_COUNT, error));
    }
    return chosen >= 0;
}

static bool apply_option(struct arena *arena, int code, const char *value, struct options *options,
                         struct error *error)
{
    switch (code) {
    case 1:
        VEC_PUSH(arena, options->load.inputs, value);
        return true;
    case CHECKS:
        split_list(arena, value, &options->checks);
        return true;
    case CFLAG:
        VEC_PUSH(arena, options->load.compiler_flags, value);
        return true;
    case ENTRY:
        VEC_PUSH(arena, options->entries, value);
        return true;
    case FUNCTION:
        VEC_PUSH(arena, options->functions, value);
        return true;
    case 'o':
    case CONFIG:
        *(code == CONFIG ? &options->config : &options->output) = value;
        return true;
    case SHOW_SAFE:
    case STATS:
        *(code == STATS ? &options->stats : &options->show_safe) = true;
        return true;
    case 'h':
    case VERSION:
        options->command = code == VERSION ? COMMAND_VERSION : COMMAND_HELP;
        return true;
    case 'j':
        return parse_workers(value, &options->load.workers, error);
    default:
        return apply_choice(code, value, options, error);
    }
}

static bool reject_option(struct arena *arena, const char *word, struct error *error)
{
    string_vec names = {0};
    for (const struct option *option = long_options; option->name; option++)
        VEC_PUSH(arena, names, format_string(arena, "--%s", option->name));
    const char *name = copy_string(arena, word, strcspn(word, "="));
    if (choose_word("option", name, names.items, names.count, error) >= 0)
        fail(error, "%s takes no value", name);
    return false;
}

/* The command may follow options, so it is taken from the operands. */
static bool take_command(struct options *options, struct error *error)
{
    static const char *const commands[] = {"check", "graph", "explain"};
    string_vec *operands = &options->load.inputs;
    for (size_t i = 0; operands->count && i < COUNT_OF(commands); i++)
        if (same_string(operands->items[0], commands[i])) {
            options->command = (enum command)i;
            memmove(operands->items, operands->items + 1,
                    --operands->count * sizeof *operands->items);
            break;
        }
    if (options->command == COMMAND_EXPLAIN && operands->count != 1)
        return fail(error, "explain takes one kind, such as 'data-race'; see racecheck --help");
    return operands->count ||
           fail(error, "no input; try 'racecheck prog.c', or see racecheck --help");
}

bool parse_options(struct arena *arena, int argc, char **argv, struct options *options,
                   struct error *error)
{
    long cores = sysconf(_SC_NPROCESSORS_ONLN);
    *options =
        (struct options){.view = VIEW_THREADS, .load.workers = cores > 0 ? (unsigned)cores : 1};
    optind = 0;
    for (int code, at = 1; (code = getopt_long(argc, argv, "-:ho:j:", long_options, NULL)) != -1;
         at = optind) {
        if (code == ':')
            return fail(error, "%s needs a value; see racecheck --help", argv[at]);
        if (code == '?')
            return reject_option(arena, argv[at], error);
        if (!apply_option(arena, code, optarg, options, error))
            return false;
    }
    for (; optind < argc; optind++)
        VEC_PUSH(arena, options->load.inputs, argv[optind]);
    return options->command != COMMAND_CHECK || take_command(options, error);
}
