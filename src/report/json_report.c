/* The JSON report. docs/reports.md describes its fields. */
#include <jansson.h>

#include "report/report.h"

static void set_string(struct arena *arena, json_t *object, const char *key, const char *value)
{
    if (value)
        json_object_set_new(object, key, json_string(valid_utf8(arena, value)));
}

static json_t *string_array(struct arena *arena, const string_vec *strings)
{
    json_t *array = json_array();
    for (uint32_t i = 0; i < strings->count; i++)
        json_array_append_new(array, json_string(valid_utf8(arena, strings->items[i])));
    return array;
}

static json_t *with_location(struct arena *arena, json_t *object, const struct location *location,
                             bool column)
{
    set_string(arena, object, "file", location->file);
    json_object_set_new(object, "line", json_integer(location->line));
    if (column)
        json_object_set_new(object, "column", json_integer(location->column));
    set_string(arena, object, "function", location->function);
    return object;
}

static json_t *site_json(struct arena *arena, const struct site *site)
{
    json_t *object = json_object(), *stack = json_array();
    set_string(arena, object, "role", site->role);
    with_location(arena, object, &site->location, true);
    set_string(arena, object, "thread", site->thread);
    if (site->created.file)
        json_object_set_new(object, "thread_created",
                            with_location(arena, json_object(), &site->created, false));
    json_object_set_new(object, "locks", string_array(arena, &site->locks));
    for (uint32_t i = 0; i < site->stack.count; i++)
        json_array_append_new(stack,
                              with_location(arena, json_object(), &site->stack.items[i], false));
    json_object_set_new(object, "stack", stack);
    return object;
}

static json_t *finding_json(struct arena *arena, const struct finding *finding)
{
    json_t *object = json_object(), *sites = json_array(), *pairs = json_array();
    set_string(arena, object, "kind", kind_names[finding->kind]);
    set_string(arena, object, "level", level_names[finding->level]);
    set_string(arena, object, "message", finding->message);
    set_string(arena, object, "object", finding->object);
    set_string(arena, object, "fingerprint", finding->fingerprint);
    set_string(arena, object, "conflict", finding->conflict);
    set_string(arena, object, "guard", finding->guard);
    set_string(arena, object, "help", finding->help);
    set_string(arena, object, "reason", finding->reason);
    set_string(arena, object, "group", finding->group);
    for (uint32_t i = 0; i < finding->sites.count; i++)
        json_array_append_new(sites, site_json(arena, &finding->sites.items[i]));
    json_object_set_new(object, "sites", sites);
    for (uint32_t i = 0; i < finding->pairs.count; i++)
        json_array_append_new(pairs, json_pack("[ii]", (int)finding->pairs.items[i].first,
                                               (int)finding->pairs.items[i].second));
    json_object_set_new(object, "pairs", pairs);
    if (finding->interleaving.count)
        json_object_set_new(object, "interleaving", string_array(arena, &finding->interleaving));
    return object;
}

static json_t *findings_json(struct arena *arena, const finding_vec *findings)
{
    json_t *array = json_array();
    for (uint32_t i = 0; i < findings->count; i++)
        json_array_append_new(array, finding_json(arena, &findings->items[i]));
    return array;
}

static json_t *assumptions_json(const struct report *report)
{
    json_t *array = json_array();
    for (uint32_t i = 0; i < report->assumptions.count; i++) {
        json_t *object = json_object();
        set_string(report->arena, object, "message", report->assumptions.items[i].message);
        json_array_append_new(array, with_location(report->arena, object,
                                                   &report->assumptions.items[i].location, false));
    }
    return array;
}

static json_t *stats_json(const struct report *report)
{
    json_t *stats =
        json_pack("{sfsIsI}", "seconds", report->seconds, "threads",
                  (json_int_t)report->thread_count, "accesses", (json_int_t)report->access_count);
    json_t *phases = json_array();
    for (uint32_t i = 0; i < report->counts.count; i++)
        json_object_set_new(stats, report->counts.items[i].name,
                            json_integer((json_int_t)report->counts.items[i].value));
    for (uint32_t i = 0; i < report->phases.count; i++) {
        const struct phase_cost *phase = &report->phases.items[i];
        json_array_append_new(phases,
                              json_pack("{sssfsI}", "name", phase->name, "seconds", phase->seconds,
                                        "peak_kilobytes", (json_int_t)phase->peak_kilobytes));
    }
    json_object_set_new(stats, "phases", phases);
    return stats;
}

static int append(const char *bytes, size_t size, void *out)
{
    text_append(out, bytes, size);
    return 0;
}

void write_json_report(const struct report *report, struct report_style style, struct text *out)
{
    json_t *root = json_pack("{sisb}", "schema", REPORT_SCHEMA, "complete", !report->incomplete);
    json_object_set_new(root, "findings", findings_json(report->arena, &report->findings));
    if (style.show_safe)
        json_object_set_new(root, "safe", findings_json(report->arena, &report->safe));
    json_object_set_new(root, "assumptions", assumptions_json(report));
    json_object_set_new(root, "stats", style.stats ? stats_json(report) : json_object());
    json_dump_callback(root, append, out, JSON_INDENT(2) | JSON_REAL_PRECISION(4));
    text_append(out, "\n", 1);
    json_decref(root);
}
