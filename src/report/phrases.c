/* Sentences that several formats share. */
#include <string.h>

#include "report/report.h"

const char *const kind_nouns[KIND_COUNT] = {
    "data race",           "deadlock",        "double lock",    "missing unlock", "bad unlock",
    "atomicity violation", "order violation", "guard violation"};

const char *site_description(struct arena *arena, const struct site *site)
{
    struct text text = {.arena = arena};
    text_printf(&text, "%s in %s(), %s", site->action, site->location.function,
                site->thread_phrase);
    if (site->process)
        text_printf(&text, " of %s", site->process);
    if (same_string(site->role, "holds"))
        return text_string(&text);
    text_printf(&text, ", holding %s", site->locks.count ? "" : "no lock");
    for (uint32_t i = 0; i < site->locks.count; i++)
        text_printf(&text, "%s'%s'",
                    !i                          ? ""
                    : i + 1 < site->locks.count ? ", "
                                                : " and ",
                    site->locks.items[i]);
    return text_string(&text);
}

const char *findings_summary(const struct report *report)
{
    size_t counts[KIND_COUNT] = {0};
    for (uint32_t i = 0; i < report->findings.count; i++)
        counts[report->findings.items[i].kind]++;
    struct text summary = {.arena = report->arena};
    for (enum finding_kind kind = 0; kind < KIND_COUNT; kind++)
        if (counts[kind])
            text_printf(&summary, "%s%zu %s%s", summary.bytes.count ? ", " : "", counts[kind],
                        kind_nouns[kind], plural(counts[kind]));
    return summary.bytes.count ? text_string(&summary)
           : report->baselined ? "no new findings"
                               : "no findings";
}

const char *summary_remarks(const struct report *report)
{
    const struct execution *execution = &report->execution;
    struct text remarks = {.arena = report->arena};
    if (report->suppressed)
        text_printf(&remarks, "; %zu suppressed", report->suppressed);
    if (report->baselined)
        text_printf(&remarks, "; %zu in the baseline", report->baselined);
    if (execution->runs > 1)
        text_printf(&remarks, "; %u runs", execution->runs);
    if (execution->timed_out)
        text_printf(&remarks, "; the program timed out");
    else if (execution->signal)
        text_printf(&remarks, "; the program was ended by signal %d (%s)", execution->signal,
                    strsignal(execution->signal));
    else if (execution->exit_status)
        text_printf(&remarks, "; the program exited with status %d", execution->exit_status);
    if (report->incomplete)
        text_printf(&remarks, "; the analysis is incomplete");
    return text_string(&remarks);
}
