/* One self-contained page. page/ has its markup, style and script; the findings go in as JSON. */
#include <string.h>

#include "report/report.h"
#include "report/source_lines.h"
#include "support/embedded.h"
#include "support/json.h"

/* The page shows the source of this many sites of a finding. */
enum { MOST_SHOWN_SITES = 12, LONGEST_LINE = 400 };

static void add_lines(struct source_cache *cache, json_t *files, struct location location)
{
    struct arena *arena = cache->arena;
    const char *name = valid_utf8(arena, location_path(arena, &location));
    if (!json_object_get(files, name))
        json_object_set_new(files, name, json_object());
    uint32_t middle = location.line;
    for (location.line = MAX(middle, NEARBY_LINES + 1) - NEARBY_LINES;
         middle && location.line <= middle + NEARBY_LINES; location.line++) {
        const char *line = source_line(cache, &location);
        if (line)
            json_object_set_new(
                json_object_get(files, name), format_string(arena, "%u", location.line),
                json_text(arena, copy_string(arena, line, strnlen(line, LONGEST_LINE))));
    }
}

static json_t *page_data(const struct report *report)
{
    struct arena *arena = report->arena;
    struct source_cache cache = {arena, .overlay = report->overlay};
    json_t *data = report_json(report, (struct report_style){.whole = true}),
           *sources = json_object();
    for (uint32_t i = 0; i < report->findings.count; i++) {
        const struct finding *finding = &report->findings.items[i];
        for (uint32_t j = 0; j < MIN(finding->sites.count, MOST_SHOWN_SITES); j++)
            add_lines(&cache, sources, finding->sites.items[j].location);
    }
    json_object_del(data, "stats");
    json_object_set_new(data, "sources", sources);
    json_object_set_new(data, "summary",
                        json_text(arena, format_string(arena, "%s%s", findings_summary(report),
                                                       summary_remarks(report))));
    return data;
}

/* Inside a script element only `<` has a meaning. */
static void append_data(const struct report *report, struct text *out)
{
    struct text data = {.arena = report->arena};
    json_write(page_data(report), false, &data);
    for (const char *at = text_string(&data); *at; at += *at == '<') {
        size_t size = strcspn(at, "<");
        text_append(out, at, size);
        at += size;
        text_printf(out, "%s", *at ? "\\u003c" : "");
    }
}

void write_html_report(const struct report *report, struct report_style style, struct text *out)
{
    (void)style;
    const char *page = embedded_file("page.html")->data;
    for (const char *slot; (slot = strstr(page, "{{")); page = strstr(slot, "}}") + 2) {
        const char *name = copy_string(report->arena, slot + 2, strcspn(slot + 2, "}"));
        text_append(out, page, (size_t)(slot - page));
        if (same_string(name, "data"))
            append_data(report, out);
        else
            text_printf(out, "%s", embedded_file(name)->data);
    }
    text_printf(out, "%s", page);
}
