/* The three ways of writing a suppression -> one form. */
#include <ctype.h>
#include <string.h>

#include "report/suppression_sources.h"
#include "support/encoding.h"
#include "support/paths.h"

enum { ALL_KINDS = (1U << KIND_COUNT) - 1 };

static unsigned kind_bit(const char *name, size_t size)
{
    for (enum finding_kind kind = 0; kind < KIND_COUNT; kind++)
        if (strlen(kind_names[kind]) == size && strncmp(name, kind_names[kind], size) == 0)
            return 1U << kind;
    return 0;
}

void add_configured_suppressions(struct arena *arena, const struct config *config,
                                 const char *config_path, suppression_vec *suppressions)
{
    for (unsigned i = 0; i < config->suppressions_count; i++) {
        const struct suppression_rule *rule = &config->suppressions[i];
        const char *subject = rule->object     ? rule->object
                              : rule->function ? rule->function
                              : rule->file     ? rule->file
                                               : rule->kind;
        VEC_PUSH(
            arena, *suppressions,
            (struct suppression){format_string(arena, "%s: note: the suppression of '%s' (%s)",
                                               path_within(working_folder(arena), config_path),
                                               subject, rule->reason),
                                 rule->kind ? kind_bit(rule->kind, strlen(rule->kind)) : ALL_KINDS,
                                 rule->file, rule->function, .object = rule->object});
    }
}

/* A pattern there matches any part of a name, unless ^ or $ anchors it; only * is special. */
static const char *glob_from_pattern(struct arena *arena, const char *pattern)
{
    struct text glob = {.arena = arena};
    text_printf(&glob, "%s", *pattern == '^' ? "" : "*");
    for (pattern += *pattern == '^'; *pattern && *pattern != '$'; pattern++)
        text_printf(&glob, "%s%c", strchr("?[\\", *pattern) ? "\\" : "", *pattern);
    text_printf(&glob, "%s", *pattern ? "" : "*");
    return text_string(&glob);
}

bool parse_sanitizer_suppressions(const char *name, const struct text *contents,
                                  suppression_vec *suppressions, struct error *error)
{
    enum {
        RACES = 1U << KIND_DATA_RACE,
        MISUSE = 1U << KIND_DOUBLE_LOCK | 1U << KIND_MISSING_UNLOCK | 1U << KIND_BAD_UNLOCK
    };
    /* Those with no kinds are about what racecheck does not report. */
    static const struct {
        const char *prefix;
        unsigned kinds;
    } types[] = {{"race:", RACES},       {"race_top:", RACES}, {"deadlock:", 1U << KIND_DEADLOCK},
                 {"mutex:", MISUSE},     {"thread:", 0},       {"signal:", 0},
                 {"called_from_lib:", 0}};
    struct arena *arena = contents->arena;
    struct text decoded = decode_text(contents);
    string_vec lines = split_text(arena, text_string(&decoded), decoded.bytes.count, '\n');
    for (uint32_t i = 0; i < lines.count; i++) {
        const char *line = trimmed(arena, lines.items[i]);
        if (!*line || *line == '#')
            continue;
        size_t type = 0;
        while (type < COUNT_OF(types) && !starts_with(line, types[type].prefix))
            type++;
        const char *pattern =
            type < COUNT_OF(types) ? trimmed(arena, line + strlen(types[type].prefix)) : "";
        if (!*pattern)
            return fail(
                error, "%s:%u: expected a type and a pattern, such as 'race:function', not '%.80s'",
                name, i + 1, line);
        VEC_PUSH(arena, *suppressions,
                 (struct suppression){format_string(arena, "%s:%u: note: '%s'", name, i + 1, line),
                                      types[type].kinds,
                                      .anywhere = glob_from_pattern(arena, pattern),
                                      .through_callers = !starts_with(line, "race_top")});
    }
    return true;
}

/* The kinds after "racecheck: ignore", up to any other word. None means all; a misspelt one, none.
 */
static unsigned kinds_in_comment(const char *text)
{
    unsigned kinds = 0;
    text += strspn(text, " \t");
    if (!isalpha((unsigned char)*text))
        return ALL_KINDS;
    for (;;) {
        size_t size = strspn(text, "abcdefghijklmnopqrstuvwxyz-");
        unsigned bit = kind_bit(text, size);
        if (!bit)
            return kinds;
        kinds |= bit;
        text += size + strspn(text + size, ", \t");
    }
}

void add_comment_suppressions(struct source_cache *sources, const char *file,
                              suppression_vec *suppressions)
{
    static const char mark[] = "racecheck:", verb[] = "ignore";
    struct arena *arena = sources->arena;
    struct location location = {file, .directory = "", .line = 1};
    for (const char *line; (line = source_line(sources, &location)); location.line++) {
        const char *found = strstr(line, mark), *opening = found;
        if (!found)
            continue;
        while (opening > line && isblank((unsigned char)opening[-1]))
            opening--;
        found += strlen(mark) + strspn(found + strlen(mark), " \t");
        if (opening - line < 2 ||
            !(starts_with(opening - 2, "//") || starts_with(opening - 2, "/*")) ||
            !starts_with(found, verb))
            continue;
        bool stands_alone = line + strspn(line, " \t") == opening - 2;
        VEC_PUSH(arena, *suppressions,
                 (struct suppression){format_string(arena, "%s:%u: note: the comment '%s'", file,
                                                    location.line, trimmed(arena, opening)),
                                      kinds_in_comment(found + strlen(verb)),
                                      .path = absolute_path(arena, "", file),
                                      .line = location.line + stands_alone});
    }
}
