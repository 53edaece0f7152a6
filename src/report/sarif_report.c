/* SARIF 2.1.0, for code scanning. */
#include <ctype.h>
#include <string.h>
#include <unistd.h>

#include "report/report.h"
#include "support/json.h"
#include "support/paths.h"

#define SOURCE_ROOT "SRCROOT"
/* GitHub keeps no more than this many locations of a result. */
enum { MOST_RELATED_LOCATIONS = 100 };

struct writer {
    struct arena *arena;
    const char *root;
};

/* The nearest folder with a .git at or above the working one; else the working one. */
static const char *repository_root(struct arena *arena)
{
    const char *start = working_folder(arena);
    for (const char *folder = start; folder[1]; folder = folder_of(arena, folder))
        if (access(format_string(arena, "%s/.git", folder), F_OK) == 0)
            return folder;
    return start;
}

static const char *escaped_uri(struct arena *arena, const char *prefix, const char *path)
{
    struct text uri = {.arena = arena};
    text_printf(&uri, "%s", prefix);
    for (const unsigned char *at = (const unsigned char *)path; *at; at++)
        text_printf(&uri, isalnum(*at) || strchr("/-._~", *at) ? "%c" : "%%%02X", *at);
    return text_string(&uri);
}

/* In a message, brackets make links and braces placeholders. */
static json_t *message(struct arena *arena, const char *words)
{
    struct text text = {.arena = arena};
    for (; *words; words++)
        text_printf(&text, "%.*s%c", strchr("[]{}", *words) != NULL,
                    strchr("[]", *words) ? "\\" : words, *words);
    return json_pack("{so}", "text", json_text(arena, text_string(&text)));
}

static json_t *location_json(const struct writer *writer, const struct location *location,
                             const char *words)
{
    struct arena *arena = writer->arena;
    const char *path =
        path_within(writer->root, real_path(arena, location->directory, location->file));
    bool outside = path[0] == '/';
    json_t *region = location->line ? json_pack("{si}", "startLine", (int)location->line) : NULL;
    if (region && location->column)
        json_object_set_new(region, "startColumn", json_integer(location->column));
    return json_pack("{s{s{ssss*}so*}s[{soss}]so*}", "physicalLocation", "artifactLocation", "uri",
                     escaped_uri(arena, outside ? "file://" : "", path), "uriBaseId",
                     outside ? NULL : SOURCE_ROOT, "region", region, "logicalLocations", "name",
                     json_text(arena, location->function), "kind", "function", "message",
                     words ? message(arena, words) : NULL);
}

static void add_step(const struct writer *writer, json_t *steps, const struct location *location,
                     const char *words, uint32_t depth, bool essential)
{
    json_array_append_new(steps,
                          json_pack("{sosiss}", "location", location_json(writer, location, words),
                                    "nestingLevel", (int)depth, "importance",
                                    essential ? "essential" : "important"));
}

static void add_steps(const struct writer *writer, json_t *steps, const struct site *site)
{
    if (site->created.line && !json_array_size(steps))
        add_step(writer, steps, &site->created, "the thread is started", 0, false);
    for (uint32_t i = site->stack.count; i-- > 0;) {
        const struct location *callee = i ? &site->stack.items[i - 1] : &site->location;
        add_step(writer, steps, &site->stack.items[i],
                 format_string(writer->arena, "calls %s()", callee->function),
                 site->stack.count - 1 - i, false);
    }
    add_step(writer, steps, &site->location, site_description(writer->arena, site),
             site->stack.count, true);
}

static json_t *add_flow(const struct writer *writer, json_t *flows, const struct site *site)
{
    json_t *steps = json_array();
    const char *id =
        format_string(writer->arena, "%zu: %s", json_array_size(flows) + 1, site->thread);
    json_array_append_new(flows, json_pack("{sososo}", "id", json_text(writer->arena, id),
                                           "message", message(writer->arena, site->thread_phrase),
                                           "locations", steps));
    return steps;
}

/* The two sides of a race are two threads, also when both run one routine or one line. In a
 * deadlock, a thread's held lock is listed after the one that it wants. */
static json_t *thread_flows(const struct writer *writer, const struct finding *finding)
{
    json_t *flows = json_array(), *steps = NULL;
    const struct site *sites = finding->sites.items;
    bool is_race = finding->kind == KIND_DATA_RACE;
    for (uint32_t i = 0; i < finding->leading_sites; i++) {
        bool wants = finding->kind == KIND_DEADLOCK && i + 1 < finding->leading_sites &&
                     same_string(sites[i + 1].role, "holds");
        if (!i || is_race || wants ||
            !same_string(sites[i].thread_phrase, sites[i - 1].thread_phrase))
            steps = add_flow(writer, flows, &sites[i]);
        if (wants)
            add_steps(writer, steps, &sites[i + 1]);
        add_steps(writer, steps, &sites[i]);
        i += wants;
    }
    if (is_race && finding->leading_sites == 1)
        add_steps(writer, add_flow(writer, flows, sites), sites);
    return flows;
}

static const char *interleaving_text(struct arena *arena, const struct finding *finding)
{
    struct text text = {.arena = arena};
    for (uint32_t i = 0; i < finding->interleaving.count; i++)
        text_printf(&text, "%s%u. %s", i ? "\n" : "", i + 1, finding->interleaving.items[i]);
    return text_string(&text);
}

static json_t *result_json(const struct writer *writer, const struct finding *finding)
{
    static const char *const levels[LEVEL_COUNT] = {"none", "note", "warning", "error"};
    struct arena *arena = writer->arena;
    json_t *related = json_array();
    for (uint32_t i = 1; i < MIN(finding->sites.count, MOST_RELATED_LOCATIONS); i++) {
        json_t *location = location_json(writer, &finding->sites.items[i].location,
                                         site_description(arena, &finding->sites.items[i]));
        json_object_set_new(location, "id", json_integer(i));
        json_array_append_new(related, location);
    }
    const char *words = format_string(arena, "%s%s%s", finding->message, finding->help ? ": " : "",
                                      finding->help ? finding->help : "");
    json_t *flow = json_pack(
        "{so*so}", "message",
        finding->interleaving.count ? message(arena, interleaving_text(arena, finding)) : NULL,
        "threadFlows", thread_flows(writer, finding));
    json_t *properties =
        json_pack("{sssoso*so*}", "level", level_names[finding->level], "object",
                  json_text(arena, finding->object), "reason", json_text(arena, finding->reason),
                  "confirmation", json_text(arena, finding->confirmation));
    return json_pack(
        "{sssisssos[o]sos[o]s{so}so}", "ruleId", kind_names[finding->kind], "ruleIndex",
        (int)finding->kind, "level", levels[finding->level], "message", message(arena, words),
        "locations", location_json(writer, &finding->sites.items[0].location, NULL),
        "relatedLocations", related, "codeFlows", flow, "partialFingerprints", "racecheck/v1",
        json_text(arena, finding->fingerprint), "properties", properties);
}

static json_t *rule_json(struct arena *arena, enum finding_kind kind)
{
    const char *help = explanation(kind), *meaning = help + strlen(kind_names[kind]) + strlen(": ");
    char *description =
        (char *)copy_string(arena, meaning, (size_t)(strstr(meaning, "\n\n") - meaning));
    for (char *at = description; (at = strchr(at, '\n'));)
        *at = ' ';
    return json_pack("{sss{ss}s{ss}s{ss}s{ss}s{s[ss]}}", "id", kind_names[kind], "shortDescription",
                     "text", kind_nouns[kind], "fullDescription", "text", description, "help",
                     "text", help, "defaultConfiguration", "level", "warning", "properties", "tags",
                     "concurrency", "correctness");
}

static json_t *invocation_json(const struct report *report)
{
    const char *remarks = summary_remarks(report);
    json_t *notes = json_array();
    if (*remarks)
        json_array_append_new(notes,
                              json_pack("{ssso}", "level", report->incomplete ? "warning" : "note",
                                        "message", message(report->arena, remarks + strlen("; "))));
    return json_pack("{sbso}", "executionSuccessful", true, "toolExecutionNotifications", notes);
}

void write_sarif_report(const struct report *report, struct report_style style, struct text *out)
{
    (void)style;
    struct arena *arena = report->arena;
    struct writer writer = {arena, repository_root(arena)};
    json_t *rules = json_array(), *results = json_array();
    for (enum finding_kind kind = 0; kind < KIND_COUNT; kind++)
        json_array_append_new(rules, rule_json(arena, kind));
    for (uint32_t i = 0; i < report->findings.count; i++)
        json_array_append_new(results, result_json(&writer, &report->findings.items[i]));
    json_t *run = json_pack(
        "{s{s{ssssso}}s{s{ss}}s[o]ssso}", "tool", "driver", "name", "racecheck", "version",
        RACECHECK_VERSION, "rules", rules, "originalUriBaseIds", SOURCE_ROOT, "uri",
        escaped_uri(arena, "file://",
                    format_string(arena, "%s/", writer.root[1] ? writer.root : "")),
        "invocations", invocation_json(report), "columnKind", "unicodeCodePoints", "results",
        results);
    json_write(json_pack("{sssss[o]}", "$schema",
                         "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/"
                         "sarif-schema-2.1.0.json",
                         "version", "2.1.0", "runs", run),
               true, out);
}
