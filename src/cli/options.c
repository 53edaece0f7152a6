#include "cli/options.h"

#include <errno.h>
#include <getopt.h>
#include <string.h>
#include <unistd.h>

#include "detect/session.h"

enum { FIRST_LONG_CODE = 256, MOST_WORKERS = 512 };

/* What an option takes, and so the type of its field. */
enum takes { NOTHING, WORD, WORDS, COMMA_LIST, NUMBER, SECONDS, CHOICE, REST_OF_LINE };

static const char *const commands[COMMAND_COUNT] = {
    "check", "graph", "explain", "merge", "hook", "run", "instrument", "confirm", "trace"};
static const char *const formats[] = {"text", "json", "sarif", "html"};
static const char *const colours[] = {"auto", "always", "never"};

#define FIELD(name) .field = offsetof(struct options, name)
#define AMONG(array) .words = (array), .word_count = COUNT_OF(array)

static const struct option_spec {
    const char *name;
    enum takes takes;
    size_t field;
    char letter;
    const char *const *words;
    size_t word_count;
    int least;
} specs[] = {
    {"project", WORD, FIELD(database), .letter = 'p'},
    {"cflag", WORDS, FIELD(compiler_flags)},
    {"build-flags", REST_OF_LINE, FIELD(build_flags)},
    {"entry", WORDS, FIELD(entries)},
    {"config", WORD, FIELD(config)},
    {"jobs", NUMBER, FIELD(workers), .letter = 'j', .least = 1},
    {"no-cache", NOTHING, FIELD(no_cache)},
    {"max-memory", NUMBER, FIELD(most_megabytes), .least = 1},
    {"max-time", SECONDS, FIELD(most_seconds)},
    {"level", CHOICE, FIELD(level), .words = level_names + LEVEL_POSSIBLE,
     .word_count = LEVEL_COUNT - LEVEL_POSSIBLE},
    {"checks", COMMA_LIST, FIELD(checks)},
    {"baseline", WORD, FIELD(baseline)},
    {"write-baseline", WORD, FIELD(new_baseline)},
    {"suppressions", WORDS, FIELD(suppression_files)},
    {"since", WORD, FIELD(since)},
    {"format", CHOICE, FIELD(format), AMONG(formats)},
    {"output", WORD, FIELD(output), .letter = 'o'},
    {"show-safe", NOTHING, FIELD(show_safe)},
    {"stats", NOTHING, FIELD(stats)},
    {"color", CHOICE, FIELD(colour), AMONG(colours)},
    {"view", CHOICE, FIELD(view), AMONG(view_names)},
    {"function", WORDS, FIELD(functions)},
    {"ldflag", WORDS, FIELD(link_flags)},
    {"no-prune", NOTHING, FIELD(no_prune)},
    {"detector", CHOICE, FIELD(detector), AMONG(detector_names)},
    {"noise", CHOICE, FIELD(noise), AMONG(noise_names)},
    {"noise-at", CHOICE, FIELD(noise_place), AMONG(noise_place_names)},
    {"noise-frequency", NUMBER, FIELD(noise_percent)},
    {"noise-strength", NUMBER, FIELD(noise_strength), .least = 1},
    {"seed", NUMBER, FIELD(seed)},
    {"runs", NUMBER, FIELD(runs), .least = 1},
    {"timeout", SECONDS, FIELD(timeout)},
    {"record", WORD, FIELD(record)},
    {"unsynchronised", NOTHING, FIELD(unsynchronised)},
    {"finding", WORDS, FIELD(fingerprints)},
    {"budget", SECONDS, FIELD(budget)},
    {"shard", WORD, FIELD(shard)},
    {"witness-dir", WORD, FIELD(witness_folder)},
    {"replay", WORD, FIELD(replay)},
    {"gdb", NOTHING, FIELD(gdb)},
    {"help", NOTHING, FIELD(help), .letter = 'h'},
    {"version", NOTHING, FIELD(version)},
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

static bool parse_number(const struct option_spec *spec, const char *text, int *number,
                         struct error *error)
{
    char *end;
    errno = 0;
    long value = strtol(text, &end, 10);
    char short_form[] = "-? or ";
    short_form[1] = spec->letter;
    if (!*text || *end || errno || value < spec->least || value > INT32_MAX)
        return fail(error, "%s--%s takes a whole number from %d up, not '%s'",
                    spec->letter ? short_form : "", spec->name, spec->least, text);
    *number = (int)value;
    return true;
}

static bool parse_seconds(const struct option_spec *spec, const char *text, double *seconds,
                          struct error *error)
{
    char *end;
    *seconds = strtod(text, &end);
    return (!*end && *seconds > 0 && *seconds <= INT32_MAX) ||
           fail(error, "--%s takes a number of seconds above 0, not '%s'", spec->name, text);
}

static bool apply_option(struct arena *arena, const struct option_spec *spec, const char *value,
                         struct options *options, struct error *error)
{
    void *field = (char *)options + spec->field;
    string_vec *list = field;
    switch (spec->takes) {
    case NOTHING:
        return *(bool *)field = true;
    case WORD:
        *(const char **)field = value;
        return true;
    case WORDS:
        VEC_PUSH(arena, *list, value);
        return true;
    case COMMA_LIST: {
        string_vec words =
            split_text(arena, format_string(arena, "%s,", value), strlen(value) + 1, ',');
        strings_append(arena, list, &words);
        return true;
    }
    case NUMBER:
        return parse_number(spec, value, field, error);
    case SECONDS:
        return parse_seconds(spec, value, field, error);
    case CHOICE:
        return (*(int *)field =
                    choose_word(spec->name, value, spec->words, spec->word_count, error)) >= 0;
    case REST_OF_LINE:
        while ((uint32_t)optind <= options->words.count)
            VEC_PUSH(arena, *list, options->words.items[optind++ - 1]);
        return options->from_build = true;
    }
    return false;
}

static bool reject_option(struct arena *arena, const char *word, struct error *error)
{
    string_vec names = {0};
    for (size_t i = 0; i < COUNT_OF(specs); i++)
        VEC_PUSH(arena, names, format_string(arena, "--%s", specs[i].name));
    const char *name = copy_string(arena, word, strcspn(word, "="));
    if (choose_word("option", name, names.items, names.count, error) >= 0)
        fail(error, "%s takes no value", name);
    return false;
}

/* The command may follow options, so it is taken from the operands. */
static void take_command(struct options *options)
{
    string_vec *operands = &options->inputs;
    for (size_t i = 0; operands->count && i < COMMAND_COUNT; i++)
        if (same_string(operands->items[0], commands[i])) {
            options->command = (enum command)i;
            memmove(operands->items, operands->items + 1,
                    --operands->count * sizeof *operands->items);
            return;
        }
}

static bool check_operands(const struct options *options, struct error *error)
{
    if (options->command == COMMAND_EXPLAIN && options->inputs.count != 1)
        return fail(error, "explain takes one kind, such as 'data-race'; see racecheck --help");
    if (options->command == COMMAND_HOOK && options->inputs.count != 1)
        return fail(error,
                    "hook takes one of 'install', 'uninstall' and 'run'; see racecheck --help");
    if (options->command == COMMAND_INSTRUMENT && !options->output)
        return fail(error, "instrument needs a name for the program: add -o PROGRAM");
    if (options->noise_percent > 100)
        return fail(error, "--noise-frequency is a percentage, from 0 to 100");
    if (options->record && options->runs > 1)
        return fail(error, "--record keeps one execution, so it cannot go with --runs");
    if (options->gdb && !options->replay)
        return fail(error, "--gdb stops at a witness's bug, so it needs --replay WITNESS");
    return options->inputs.count || options->database || options->replay ||
           fail(error, "no input; try 'racecheck prog.c', or see racecheck --help");
}

static int code_of(const struct option_spec *spec)
{
    return spec->letter ? spec->letter : FIRST_LONG_CODE + (int)(spec - specs);
}

bool parse_options(struct arena *arena, int argc, char **argv, struct options *options,
                   struct error *error)
{
    struct option long_options[COUNT_OF(specs) + 1] = {0};
    for (size_t i = 0; i < COUNT_OF(specs); i++)
        long_options[i] = (struct option){
            specs[i].name, specs[i].takes != NOTHING && specs[i].takes != REST_OF_LINE, NULL,
            code_of(&specs[i])};
    *options =
        (struct options){.words = {(const char **)argv + 1, .count = (uint32_t)MAX(argc - 1, 0)},
                         .view = VIEW_THREADS,
                         .level = -1,
                         .detector = -1,
                         .noise = -1,
                         .noise_place = -1,
                         .noise_percent = -1,
                         .noise_strength = -1,
                         .seed = -1,
                         .runs = 1,
                         .workers = (int)MAX(sysconf(_SC_NPROCESSORS_ONLN), 1)};
    optind = 0;
    for (int code, at = 1; (code = getopt_long(argc, argv, "-:ho:j:p:", long_options, NULL)) != -1;
         at = optind) {
        if (code == ':')
            return fail(error, "%s needs a value; see racecheck --help", argv[at]);
        if (code == '?')
            return reject_option(arena, argv[at], error);
        if (code == 1)
            VEC_PUSH(arena, options->inputs, optarg);
        for (const struct option_spec *spec = specs; spec < specs + COUNT_OF(specs); spec++)
            if (code == code_of(spec) && !apply_option(arena, spec, optarg, options, error))
                return false;
    }
    take_command(options);
    bool runs_program = options->command == COMMAND_RUN || options->command == COMMAND_CONFIRM;
    string_vec *rest = runs_program ? &options->program_arguments : &options->inputs;
    for (; optind < argc; optind++)
        VEC_PUSH(arena, *rest, argv[optind]);
    options->workers = MIN(options->workers, MOST_WORKERS);
    return options->help || options->version || check_operands(options, error);
}
