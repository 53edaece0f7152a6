#include "runtime/standalone_json.h"

#include "report/report.h"

static void put_string(struct text *out, const char *before, const char *string)
{
    text_printf(out, "%s\"", before);
    for (string = valid_utf8(out->arena, string); *string; string++)
        text_printf(out,
                    (unsigned char)*string < ' ' || *string == '"' || *string == '\\' ? "\\u%04x"
                                                                                      : "%c",
                    *string);
    text_printf(out, "\"");
}

static void put_field(struct text *out, const char *key, const char *value)
{
    if (value)
        put_string(out, format_string(out->arena, ", \"%s\": ", key), value);
}

static void put_strings(struct text *out, const char *key, const string_vec *strings)
{
    text_printf(out, ", \"%s\": [", key);
    for (uint32_t i = 0; i < strings->count; i++)
        put_string(out, i ? ", " : "", strings->items[i]);
    text_printf(out, "]");
}

static void open_location(struct text *out, const char *before, const struct location *location)
{
    text_printf(out, "%s{\"line\": %u, \"column\": %u", before, location->line, location->column);
    put_field(out, "file", location->file);
    put_field(out, "directory", location->directory);
    put_field(out, "function", location->function);
}

static void put_site(struct text *out, const char *before, const struct site *site)
{
    open_location(out, before, &site->location);
    put_field(out, "role", site->role);
    put_field(out, "action", site->action);
    put_field(out, "process", site->process);
    put_field(out, "thread", site->thread);
    put_field(out, "thread_description", site->thread_phrase);
    put_strings(out, "locks", &site->locks);
    text_printf(out, ", \"stack\": [");
    for (uint32_t i = 0; i < site->stack.count; i++)
        open_location(out, i ? "}, " : "", &site->stack.items[i]);
    text_printf(out, "%s]}", site->stack.count ? "}" : "");
}

static void put_finding(struct text *out, const struct finding *finding)
{
    text_printf(out, "\n{\"runs\": 1, \"rank\": %d, \"leading_sites\": %u", finding->rank,
                finding->leading_sites);
    put_field(out, "kind", kind_names[finding->kind]);
    put_field(out, "level", level_names[finding->level]);
    put_field(out, "message", finding->message);
    put_field(out, "object", finding->object);
    put_field(out, "fingerprint", finding->fingerprint);
    put_field(out, "conflict", finding->conflict);
    put_field(out, "guard", finding->guard);
    put_field(out, "help", finding->help);
    put_field(out, "reason", finding->reason);
    put_strings(out, "interleaving", &finding->interleaving);
    text_printf(out, ", \"pairs\": [");
    for (uint32_t i = 0; i < finding->pairs.count; i++)
        text_printf(out, "%s[%u, %u]", i ? ", " : "", finding->pairs.items[i].first,
                    finding->pairs.items[i].second);
    text_printf(out, "], \"sites\": [");
    for (uint32_t i = 0; i < finding->sites.count; i++)
        put_site(out, i ? ",\n  " : "\n  ", &finding->sites.items[i]);
    text_printf(out, "]}");
}

void write_plain_json(const struct report *report, struct text *out)
{
    text_printf(out, "{\"schema\": %d, \"complete\": %s, \"findings\": [", REPORT_SCHEMA,
                report->incomplete ? "false" : "true");
    for (uint32_t i = 0; i < report->findings.count; i++) {
        text_printf(out, "%s", i ? "," : "");
        put_finding(out, &report->findings.items[i]);
    }
    text_printf(out,
                "],\n\"assumptions\": [], \"suppressed\": %zu, \"execution\": {\"runs\": 1, "
                "\"exit_status\": %d}, \"stats\": {\"threads\": %zu, \"accesses\": %zu}}\n",
                report->suppressed, report->execution.exit_status, report->thread_count,
                report->access_count);
}
