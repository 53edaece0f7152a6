#include "cli/selection.h"

#include <ctype.h>
#include <string.h>

#include "support/intern.h"

bool parse_shard(const char *text, struct shard *shard, struct error *error)
{
    char *end;
    text = text ? text : "1/1";
    shard->index = strtoul(text, &end, 10);
    shard->count = *end == '/' && isdigit((unsigned char)end[1]) ? strtoul(end + 1, &end, 10) : 0;
    return (!*end && shard->index >= 1 && shard->index <= shard->count) ||
           fail(error, "--shard takes I/N, with I from 1 to N, not '%s'", text);
}

static bool has_fingerprint(const struct report *report, const char *fingerprint)
{
    for (uint32_t i = 0; i < report->findings.count; i++)
        if (same_string(report->findings.items[i].fingerprint, fingerprint))
            return true;
    return false;
}

bool select_findings(struct report *report, const string_vec *fingerprints, struct shard shard,
                     struct error *error)
{
    for (uint32_t i = 0; i < fingerprints->count; i++)
        if (!has_fingerprint(report, fingerprints->items[i]))
            return fail(error,
                        "--finding %s: no finding has that fingerprint; list them with --level "
                        "possible --format json",
                        fingerprints->items[i]);
    uint32_t kept = 0;
    for (uint32_t i = 0; i < report->findings.count; i++) {
        const char *fingerprint = report->findings.items[i].fingerprint;
        if (hash_bytes(fingerprint, strlen(fingerprint)) % shard.count == shard.index - 1 &&
            (!fingerprints->count || strings_contain(fingerprints, fingerprint)))
            report->findings.items[kept++] = report->findings.items[i];
    }
    report->findings.count = kept;
    return true;
}

void select_witnessed(struct report *report, const struct witness *witness)
{
    bool is_known = has_fingerprint(report, witness->fingerprint);
    uint32_t kept = 0;
    for (uint32_t i = 0; i < report->findings.count; i++) {
        const struct finding *finding = &report->findings.items[i];
        if (is_known ? same_string(finding->fingerprint, witness->fingerprint)
                     : same_string(kind_names[finding->kind], witness->kind) &&
                           same_string(finding->object, witness->object))
            report->findings.items[kept++] = *finding;
    }
    report->findings.count = kept;
}
