/* Reads a JSON report back. Fields that an older release did not write get plain defaults. */
#include <stdio.h>

#include "report/report.h"
#include "support/json.h"

static int index_of(const char *word, const char *const *words, int count)
{
    for (int i = 0; i < count; i++)
        if (same_string(word, words[i]))
            return i;
    return -1;
}

static uint32_t small_count(const json_t *object, const char *key)
{
    return (uint32_t)MIN(json_get_count(object, key), INT32_MAX);
}

static struct location read_location(struct arena *arena, const json_t *object)
{
    return (struct location){json_get_text(arena, object, "file", ""),
                             json_get_text(arena, object, "directory", ""),
                             json_get_text(arena, object, "function", ""),
                             small_count(object, "line"), small_count(object, "column")};
}

static struct site read_site(struct arena *arena, const json_t *object)
{
    struct site site = {.role = json_get_text(arena, object, "role", ""),
                        .location = read_location(arena, object),
                        .thread = json_get_text(arena, object, "thread", ""),
                        .process = json_get_text(arena, object, "process", NULL),
                        .locks = json_get_texts(arena, object, "locks")};
    site.action = json_get_text(arena, object, "action", site.role);
    site.thread_phrase = json_get_text(arena, object, "thread_description",
                                       format_string(arena, "thread '%s'", site.thread));
    const json_t *created = json_object_get(object, "thread_created"),
                 *stack = json_object_get(object, "stack"),
                 *lines = json_object_get(object, "locked_lines");
    if (created)
        site.created = read_location(arena, created);
    for (size_t i = 0; i < json_array_size(stack); i++)
        VEC_PUSH(arena, site.stack, read_location(arena, json_array_get(stack, i)));
    for (size_t i = 0; i < json_array_size(lines); i++)
        VEC_PUSH(arena, site.locked_lines, (uint32_t)json_integer_value(json_array_get(lines, i)));
    return site;
}

/* NULL, or what is wrong with it. */
static const char *read_finding(struct arena *arena, const json_t *object, struct finding *finding)
{
    int kind = index_of(json_get_text(arena, object, "kind", NULL), kind_names, KIND_COUNT);
    int level = index_of(json_get_text(arena, object, "level", NULL), level_names, LEVEL_COUNT);
    const json_t *sites = json_object_get(object, "sites"),
                 *pairs = json_object_get(object, "pairs");
    if (kind < 0 || level < 0 || !json_array_size(sites))
        return kind < 0    ? "has no known 'kind'"
               : level < 0 ? "has no known 'level'"
                           : "has no 'sites'";
    *finding = (struct finding){
        (enum finding_kind)kind,
        (enum level)level,
        .message = json_get_text(arena, object, "message", ""),
        .object = json_get_text(arena, object, "object", ""),
        .conflict = json_get_text(arena, object, "conflict", NULL),
        .guard = json_get_text(arena, object, "guard", NULL),
        .help = json_get_text(arena, object, "help", NULL),
        .reason = json_get_text(arena, object, "reason", level == LEVEL_SAFE ? "" : NULL),
        .group = json_get_text(arena, object, "group", NULL),
        .rank = (int)small_count(object, "rank"),
        .interleaving = json_get_texts(arena, object, "interleaving"),
        .runs = small_count(object, "runs"),
        .confirmation = json_get_text(arena, object, "confirmation", NULL),
        .witness = json_get_text(arena, object, "witness", NULL)};
    snprintf(finding->fingerprint, sizeof finding->fingerprint, "%s",
             json_get_text(arena, object, "fingerprint", ""));
    for (size_t i = 0; i < json_array_size(sites); i++)
        VEC_PUSH(arena, finding->sites, read_site(arena, json_array_get(sites, i)));
    for (size_t i = 0; i < json_array_size(pairs); i++) {
        json_int_t first, second;
        if (json_unpack(json_array_get(pairs, i), "[II]", &first, &second) != 0 ||
            MIN(first, second) < 0 || MAX(first, second) >= finding->sites.count)
            return "has a pair that is not two indexes of its 'sites'";
        VEC_PUSH(arena, finding->pairs, (struct site_pair){(uint32_t)first, (uint32_t)second});
    }
    uint32_t leading = small_count(object, "leading_sites");
    if (!leading)
        leading = kind == KIND_DATA_RACE && finding->pairs.count
                      ? finding->pairs.items[0].second + 1
                      : finding->sites.count;
    finding->leading_sites = MIN(leading, finding->sites.count);
    return NULL;
}

static bool read_findings(const char *name, const json_t *array, struct report *report,
                          finding_vec *findings, struct error *error)
{
    for (size_t i = 0; i < json_array_size(array); i++) {
        struct finding finding;
        const char *fault = read_finding(report->arena, json_array_get(array, i), &finding);
        if (fault)
            return fail(error, "%s: finding %zu %s", name, i + 1, fault);
        VEC_PUSH(report->arena, *findings, finding);
    }
    return true;
}

static void read_stats(json_t *stats, struct report *report)
{
    struct arena *arena = report->arena;
    const json_t *phases = json_object_get(stats, "phases");
    report->seconds = json_number_value(json_object_get(stats, "seconds"));
    report->thread_count = json_get_count(stats, "threads");
    report->access_count = json_get_count(stats, "accesses");
    for (void *at = json_object_iter(stats); at; at = json_object_iter_next(stats, at)) {
        const char *key = json_object_iter_key(at);
        if (json_is_integer(json_object_iter_value(at)) &&
            !strings_contain(STRINGS("threads", "accesses", "seconds"), key))
            VEC_PUSH(arena, report->counts,
                     (struct count){format_string(arena, "%s", key), json_get_count(stats, key)});
    }
    for (size_t i = 0; i < json_array_size(phases); i++) {
        const json_t *phase = json_array_get(phases, i);
        VEC_PUSH(arena, report->phases,
                 (struct phase_cost){json_get_text(arena, phase, "name", ""),
                                     json_number_value(json_object_get(phase, "seconds")),
                                     small_count(phase, "peak_kilobytes")});
    }
}

static void read_outline(struct arena *arena, const json_t *object, struct outline *outline)
{
    const json_t *threads = json_object_get(object, "threads"),
                 *edges = json_object_get(object, "lock_order"),
                 *guards = json_object_get(object, "guards");
    for (size_t i = 0; i < json_array_size(threads); i++) {
        const json_t *thread = json_array_get(threads, i);
        VEC_PUSH(arena, outline->threads,
                 (struct thread_outline){json_get_text(arena, thread, "description", ""),
                                         (uint32_t)MIN(small_count(thread, "parent"), i)});
    }
    for (size_t i = 0; i < json_array_size(edges); i++) {
        const json_t *edge = json_array_get(edges, i);
        VEC_PUSH(arena, outline->lock_order,
                 (struct lock_order_edge){json_get_text(arena, edge, "held", ""),
                                          json_get_text(arena, edge, "wanted", ""),
                                          json_get_text(arena, edge, "where", ""),
                                          json_is_true(json_object_get(edge, "in_cycle"))});
    }
    for (size_t i = 0; i < json_array_size(guards); i++) {
        const json_t *guard = json_array_get(guards, i);
        VEC_PUSH(arena, outline->guards,
                 (struct guard_outline){json_get_text(arena, guard, "lock", ""),
                                        json_get_text(arena, guard, "object", ""),
                                        small_count(guard, "holding"),
                                        small_count(guard, "total")});
    }
}

static bool read_root(const char *name, const json_t *root, struct report *report,
                      struct error *error)
{
    struct arena *arena = report->arena;
    const json_t *assumptions = json_object_get(root, "assumptions"),
                 *execution = json_object_get(root, "execution");
    if (!json_get_count(root, "schema") || !json_is_array(json_object_get(root, "findings")))
        return fail(error, "%s: it is not a racecheck report; make one with --format json", name);
    if (json_get_count(root, "schema") > REPORT_SCHEMA)
        return fail(error, "%s: it has schema %u, from a newer racecheck; this one reads schema %d",
                    name, small_count(root, "schema"), REPORT_SCHEMA);
    report->incomplete = json_is_false(json_object_get(root, "complete"));
    report->suppressed = small_count(root, "suppressed");
    report->baselined = small_count(root, "baselined");
    report->unused_suppressions = json_get_texts(arena, root, "unused_suppressions");
    report->warnings = json_get_texts(arena, root, "warnings");
    report->source_files = json_get_texts(arena, root, "source_files");
    report->execution = (struct execution){small_count(execution, "runs"),
                                           (int)small_count(execution, "exit_status"),
                                           (int)small_count(execution, "signal"),
                                           json_is_true(json_object_get(execution, "timed_out"))};
    for (size_t i = 0; i < json_array_size(assumptions); i++) {
        const json_t *assumption = json_array_get(assumptions, i);
        VEC_PUSH(arena, report->assumptions,
                 (struct assumption){json_get_text(arena, assumption, "message", ""),
                                     read_location(arena, assumption)});
    }
    read_stats(json_object_get(root, "stats"), report);
    read_outline(arena, json_object_get(root, "outline"), &report->outline);
    return read_findings(name, json_object_get(root, "findings"), report, &report->findings,
                         error) &&
           read_findings(name, json_object_get(root, "safe"), report, &report->safe, error);
}

bool read_json_report(const char *name, const struct text *contents, struct report *report,
                      struct error *error)
{
    json_t *root = json_parse(name, contents, error);
    bool done = root && read_root(name, root, report, error);
    json_decref(root);
    return done;
}
