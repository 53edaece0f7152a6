/* The JSON report. docs/reports.md describes its fields. */
#include "report/report.h"
#include "support/json.h"

static void set_string(struct arena *arena, json_t *object, const char *key, const char *value)
{
    if (value)
        json_object_set_new(object, key, json_text(arena, value));
}

static void set_count(json_t *object, const char *key, size_t count)
{
    json_object_set_new(object, key, json_integer((json_int_t)count));
}

static json_t *with_location(struct arena *arena, json_t *object, const struct location *location)
{
    set_string(arena, object, "file", location->file);
    set_count(object, "line", location->line);
    set_count(object, "column", location->column);
    set_string(arena, object, "function", location->function);
    if (location_path(arena, location) != location->file)
        set_string(arena, object, "directory", location->directory);
    return object;
}

static json_t *site_json(struct arena *arena, const struct site *site)
{
    json_t *object = json_object(), *stack = json_array();
    set_string(arena, object, "role", site->role);
    with_location(arena, object, &site->location);
    set_string(arena, object, "action", site->action);
    set_string(arena, object, "process", site->process);
    set_string(arena, object, "thread", site->thread);
    set_string(arena, object, "thread_description", site->thread_phrase);
    if (site->created.file)
        json_object_set_new(object, "thread_created",
                            with_location(arena, json_object(), &site->created));
    json_object_set_new(object, "locks", json_texts(arena, &site->locks));
    for (uint32_t i = 0; i < site->stack.count; i++)
        json_array_append_new(stack, with_location(arena, json_object(), &site->stack.items[i]));
    json_object_set_new(object, "stack", stack);
    json_t *lines = site->locked_lines.count ? json_array() : NULL;
    for (uint32_t i = 0; i < site->locked_lines.count; i++)
        json_array_append_new(lines, json_integer(site->locked_lines.items[i]));
    if (lines)
        json_object_set_new(object, "locked_lines", lines);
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
    set_string(arena, object, "confirmation", finding->confirmation);
    set_string(arena, object, "witness", finding->witness);
    if (finding->runs)
        set_count(object, "runs", finding->runs);
    set_count(object, "rank", (size_t)MAX(finding->rank, 0));
    set_count(object, "leading_sites", finding->leading_sites);
    for (uint32_t i = 0; i < finding->sites.count; i++)
        json_array_append_new(sites, site_json(arena, &finding->sites.items[i]));
    json_object_set_new(object, "sites", sites);
    for (uint32_t i = 0; i < finding->pairs.count; i++)
        json_array_append_new(pairs, json_pack("[ii]", (int)finding->pairs.items[i].first,
                                               (int)finding->pairs.items[i].second));
    json_object_set_new(object, "pairs", pairs);
    if (finding->interleaving.count)
        json_object_set_new(object, "interleaving", json_texts(arena, &finding->interleaving));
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
        json_array_append_new(
            array, with_location(report->arena, object, &report->assumptions.items[i].location));
    }
    return array;
}

static json_t *stats_json(const struct report *report)
{
    json_t *stats = json_pack("{sf}", "seconds", report->seconds), *phases = json_array();
    set_count(stats, "threads", report->thread_count);
    set_count(stats, "accesses", report->access_count);
    for (uint32_t i = 0; i < report->counts.count; i++)
        set_count(stats, report->counts.items[i].name, report->counts.items[i].value);
    for (uint32_t i = 0; i < report->phases.count; i++) {
        const struct phase_cost *phase = &report->phases.items[i];
        json_array_append_new(phases,
                              json_pack("{sssfsI}", "name", phase->name, "seconds", phase->seconds,
                                        "peak_kilobytes", (json_int_t)phase->peak_kilobytes));
    }
    json_object_set_new(stats, "phases", phases);
    return stats;
}

static json_t *outline_json(struct arena *arena, const struct outline *outline)
{
    json_t *threads = json_array(), *edges = json_array(), *guards = json_array();
    for (uint32_t i = 0; i < outline->threads.count; i++)
        json_array_append_new(threads,
                              json_pack("{sosi}", "description",
                                        json_text(arena, outline->threads.items[i].description),
                                        "parent", (int)outline->threads.items[i].parent));
    for (uint32_t i = 0; i < outline->lock_order.count; i++) {
        const struct lock_order_edge *edge = &outline->lock_order.items[i];
        json_array_append_new(edges,
                              json_pack("{sosososb}", "held", json_text(arena, edge->held),
                                        "wanted", json_text(arena, edge->wanted), "where",
                                        json_text(arena, edge->where), "in_cycle", edge->in_cycle));
    }
    for (uint32_t i = 0; i < outline->guards.count; i++) {
        const struct guard_outline *guard = &outline->guards.items[i];
        json_array_append_new(guards,
                              json_pack("{sososisi}", "lock", json_text(arena, guard->lock),
                                        "object", json_text(arena, guard->object), "holding",
                                        (int)guard->holding, "total", (int)guard->total));
    }
    return json_pack("{sososo}", "threads", threads, "lock_order", edges, "guards", guards);
}

json_t *report_json(const struct report *report, struct report_style style)
{
    struct arena *arena = report->arena;
    const struct execution *execution = &report->execution;
    json_t *root = json_pack("{sisb}", "schema", REPORT_SCHEMA, "complete", !report->incomplete);
    json_object_set_new(root, "findings", findings_json(arena, &report->findings));
    if (style.show_safe || style.whole)
        json_object_set_new(root, "safe", findings_json(arena, &report->safe));
    json_object_set_new(root, "assumptions", assumptions_json(report));
    set_count(root, "suppressed", report->suppressed);
    set_count(root, "baselined", report->baselined);
    json_object_set_new(root, "unused_suppressions",
                        json_texts(arena, &report->unused_suppressions));
    if (execution->runs)
        json_object_set_new(root, "execution",
                            json_pack("{sisisisb}", "runs", (int)execution->runs, "exit_status",
                                      execution->exit_status, "signal", execution->signal,
                                      "timed_out", execution->timed_out));
    json_object_set_new(root, "stats",
                        style.stats || style.whole ? stats_json(report) : json_object());
    if (style.whole) {
        json_object_set_new(root, "outline", outline_json(arena, &report->outline));
        json_object_set_new(root, "warnings", json_texts(arena, &report->warnings));
        json_object_set_new(root, "source_files", json_texts(arena, &report->source_files));
    }
    return root;
}

void write_json_report(const struct report *report, struct report_style style, struct text *out)
{
    json_write(report_json(report, style), !style.whole, out);
}
