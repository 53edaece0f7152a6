/* The compiler-style report. */
#include <string.h>

#include "report/report.h"
#include "report/source_lines.h"

enum {
    MOST_STORY_SITES = 8,
    MOST_OTHER_SITES = 5,
    MOST_FRAMES = 6,
    MOST_STEPS = 10,
    LONGEST_EXCERPT = 240
};

#define BOLD "\033[1m"
#define WARNING_COLOUR "\033[1;35m"
#define NOTE_COLOUR "\033[1;36m"
#define GREEN "\033[1;32m"

struct printer {
    struct text *out;
    struct arena *arena;
    bool colour;
    unsigned runs;
    struct source_cache sources;
};

/* Names and source text must not be able to drive the terminal. */
static void put(struct printer *printer, const char *colour, const char *text)
{
    if (colour && printer->colour)
        text_printf(printer->out, "%s", colour);
    for (text = valid_utf8(printer->arena, text); *text; text++) {
        bool control = ((unsigned char)*text < ' ' && *text != '\t') || *text == '\177';
        text_append(printer->out, control ? "?" : text, 1);
    }
    if (colour && printer->colour)
        text_printf(printer->out, "\033[0m");
}

static void put_line(struct printer *printer, const char *format, ...) PRINTF_LIKE(2);
static void put_line(struct printer *printer, const char *format, ...)
{
    struct text line = {.arena = printer->arena};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&line, format, arguments);
    va_end(arguments);
    put(printer, NULL, text_string(&line));
    text_append(printer->out, "\n", 1);
}

static void put_heading(struct printer *printer, const struct location *location, bool warning)
{
    struct text place = {.arena = printer->arena};
    text_printf(&place, "%s:", location->file);
    if (location->line)
        text_printf(&place, "%u:", location->line);
    if (location->line && location->column)
        text_printf(&place, "%u:", location->column);
    put(printer, BOLD, text_string(&place));
    put(printer, warning ? WARNING_COLOUR : NOTE_COLOUR, warning ? " warning: " : " note: ");
}

static void put_excerpt(struct printer *printer, const struct location *location)
{
    const char *line = source_line(&printer->sources, location);
    if (!line || strlen(line) > LONGEST_EXCERPT)
        return;
    put_line(printer, "%5u | %s", location->line, line);
    if (!location->column || location->column > strlen(line))
        return;
    text_printf(printer->out, "      | ");
    for (uint32_t i = 0; i + 1 < location->column; i++)
        if ((line[i] & 0xc0) != 0x80)
            text_append(printer->out, line[i] == '\t' ? "\t" : " ", 1);
    put(printer, GREEN, "^");
    text_append(printer->out, "\n", 1);
}

static void put_stack(struct printer *printer, const struct site *site)
{
    for (uint32_t i = 0; i < site->stack.count; i++) {
        const struct location *frame = &site->stack.items[i];
        if (i == MOST_FRAMES - 1 && site->stack.count > MOST_FRAMES) {
            put_line(printer, "    ... %u more call%s", site->stack.count - MOST_FRAMES,
                     plural(site->stack.count - MOST_FRAMES));
            i = site->stack.count - 2;
        } else if (frame->line) {
            put_line(printer, "    called from %s() at %s:%u", frame->function, frame->file,
                     frame->line);
        } else {
            put_line(printer, "    called from %s()", frame->function);
        }
    }
}

static void put_title(struct printer *printer, const struct finding *finding)
{
    put_heading(printer, &finding->sites.items[0].location, finding->level != LEVEL_SAFE);
    put(printer, BOLD,
        format_string(printer->arena, "%s%s", finding->level == LEVEL_POSSIBLE ? "possible " : "",
                      finding->message));
    put_line(printer, " [%s]", kind_names[finding->kind]);
}

static void put_other_sites(struct printer *printer, const struct finding *finding, uint32_t first)
{
    struct text others = {.arena = printer->arena};
    uint32_t count = 0;
    for (uint32_t i = first; i < finding->sites.count; i++) {
        const struct site *site = &finding->sites.items[i];
        bool repeated = false;
        for (uint32_t j = 0; j < i && !repeated; j++)
            repeated = finding->sites.items[j].location.line == site->location.line &&
                       finding->sites.items[j].location.function == site->location.function;
        if (!repeated && count++ < MOST_OTHER_SITES)
            text_printf(&others, "%s%s (%s)", count > 1 ? ", " : "",
                        location_text(printer->arena, &site->location), site->role);
    }
    if (count > MOST_OTHER_SITES)
        text_printf(&others, " and %u more", count - MOST_OTHER_SITES);
    if (count)
        put_line(printer, "  also at %s", text_string(&others));
}

static void put_advice(struct printer *printer, const struct finding *finding)
{
    if (finding->interleaving.count)
        put_line(printer, "  %s:",
                 finding->kind == KIND_DEADLOCK ? "an interleaving that hangs"
                                                : "an interleaving that goes wrong");
    for (uint32_t i = 0; i < MIN(finding->interleaving.count, MOST_STEPS); i++)
        put_line(printer, "    %u. %s", i + 1, finding->interleaving.items[i]);
    if (finding->interleaving.count > MOST_STEPS)
        put_line(printer, "    ... and %u more steps", finding->interleaving.count - MOST_STEPS);
    if (finding->runs && printer->runs > 1)
        put_line(printer, "  seen in %u of %u runs", finding->runs, printer->runs);
    if (finding->confirmation)
        put_line(printer, "  confirmation: %s", finding->confirmation);
    if (finding->witness)
        put_line(printer, "  to make it happen again, add --replay %s", finding->witness);
    if (finding->reason)
        put_line(printer, "  only possible: %s", finding->reason);
    if (finding->help) {
        put(printer, GREEN, "  help: ");
        put_line(printer, "%s", finding->help);
    }
}

static void put_finding(struct printer *printer, const struct finding *finding)
{
    uint32_t shown = MIN(finding->leading_sites, MOST_STORY_SITES);
    put_title(printer, finding);
    for (uint32_t i = 0; i < shown; i++) {
        const struct site *site = &finding->sites.items[i];
        if (i) {
            put_heading(printer, &site->location, false);
            put_line(printer, "%s", site_description(printer->arena, site));
        }
        put_excerpt(printer, &site->location);
        if (!i)
            put_line(printer, "  %s", site_description(printer->arena, site));
        put_stack(printer, site);
    }
    if (finding->conflict)
        put_line(printer, "  %s conflict%s", finding->conflict,
                 shown == 1 ? " between two threads that both run this line" : "");
    put_other_sites(printer, finding, shown);
    put_advice(printer, finding);
}

static bool same_group(const struct finding *a, const struct finding *b)
{
    return a->group && a->level == b->level && same_string(a->group, b->group);
}

/* The first of a group is told in full, and the rest in a line each. */
static void put_findings(struct printer *printer, const finding_vec *findings)
{
    for (uint32_t i = 0, end; i < findings->count; i = end) {
        put_finding(printer, &findings->items[i]);
        for (end = i + 1;
             end < findings->count && same_group(&findings->items[i], &findings->items[end]);)
            end++;
        if (end > i + 1)
            put_line(printer, "  %u more with the same cause (%s):", end - i - 1,
                     findings->items[i].group);
        for (uint32_t j = i + 1; j < end; j++)
            put_title(printer, &findings->items[j]);
        put_line(printer, "%s", "");
    }
}

static void put_safe(struct printer *printer, const finding_vec *safe)
{
    for (uint32_t i = 0; i < safe->count; i++) {
        const struct finding *finding = &safe->items[i];
        const struct site *first = &finding->sites.items[0],
                          *last = &finding->sites.items[finding->leading_sites - 1];
        put_heading(printer, &first->location, false);
        put_line(printer, "%s: %s (%s here, %s at %s)", finding->message, finding->reason,
                 first->role, last->role, location_text(printer->arena, &last->location));
    }
    if (safe->count)
        put_line(printer, "%s", "");
}

static void put_stats(struct printer *printer, const struct report *report)
{
    for (uint32_t i = 0; i < report->assumptions.count; i++) {
        put_heading(printer, &report->assumptions.items[i].location, false);
        put_line(printer, "%s", report->assumptions.items[i].message);
    }
    put_line(printer, "%-12s %9s %9s", "phase", "seconds", "peak MB");
    for (uint32_t i = 0; i < report->phases.count; i++) {
        const struct phase_cost *phase = &report->phases.items[i];
        put_line(printer, "%-12s %9.3f %9.1f", phase->name, phase->seconds,
                 (double)phase->peak_kilobytes / 1024);
    }
    for (uint32_t i = 0; i < report->counts.count; i++)
        put_line(printer, "%-12s %9zu", report->counts.items[i].name,
                 report->counts.items[i].value);
}

static void put_summary(struct printer *printer, const struct report *report)
{
    for (uint32_t i = 0; i < report->unused_suppressions.count; i++)
        put_line(printer, "%s", report->unused_suppressions.items[i]);
    put(printer, BOLD, findings_summary(report));
    /* Reports that were merged need not have had their counts. */
    const char *counts =
        format_string(report->arena, " (%zu thread%s, %zu access%s, %.2f s)", report->thread_count,
                      plural(report->thread_count), report->access_count,
                      report->access_count == 1 ? "" : "es", report->seconds);
    put_line(printer, "%s%s", report->thread_count || report->seconds > 0 ? counts : "",
             summary_remarks(report));
}

static struct printer printer_for(const struct report *report, struct report_style style,
                                  struct text *out)
{
    return (struct printer){out, report->arena, style.colour, report->execution.runs,
                            .sources = {report->arena, .overlay = report->overlay}};
}

void write_text_findings(const struct report *report, struct report_style style, struct text *out)
{
    struct printer printer = printer_for(report, style, out);
    put_findings(&printer, &report->findings);
}

void write_text_report(const struct report *report, struct report_style style, struct text *out)
{
    struct printer printer = printer_for(report, style, out);
    put_findings(&printer, &report->findings);
    put_safe(&printer, &report->safe);
    if (style.stats)
        put_stats(&printer, report);
    put_summary(&printer, report);
}
