#include "report/baseline.h"

#include <string.h>

#include "report/report.h"
#include "support/file.h"
#include "support/intern.h"
#include "support/json.h"
#include "support/paths.h"

static int compare_fingerprints(const void *left, const void *right)
{
    return strcmp(((const struct finding *)left)->fingerprint,
                  ((const struct finding *)right)->fingerprint);
}

/* Sorted, and without line numbers, so that the file changes only when the findings do. */
bool write_baseline(const struct report *report, const char *path, struct error *error)
{
    struct arena *arena = report->arena;
    finding_vec sorted = {0};
    for (uint32_t i = 0; i < report->findings.count; i++)
        VEC_PUSH(arena, sorted, report->findings.items[i]);
    VEC_SORT(sorted, compare_fingerprints);
    json_t *entries = json_array();
    for (uint32_t i = 0; i < sorted.count; i++) {
        const struct finding *finding = &sorted.items[i];
        json_array_append_new(
            entries,
            json_pack("{sosssoso}", "fingerprint", json_text(arena, finding->fingerprint), "kind",
                      kind_names[finding->kind], "object", json_text(arena, finding->object),
                      "file", json_text(arena, base_name(finding->sites.items[0].location.file))));
    }
    struct text out = {.arena = arena};
    json_write(json_pack("{siso}", "baseline", BASELINE_VERSION, "findings", entries), true, &out);
    return write_file(path, &out, error);
}

static bool read_entries(const char *name, const json_t *root, struct arena *arena,
                         string_vec *fingerprints, struct error *error)
{
    const json_t *entries = json_object_get(root, "findings");
    uint64_t version = json_get_count(root, "baseline"), schema = json_get_count(root, "schema");
    if ((!version && !schema) || !json_is_array(entries))
        return fail(error, "%s: it is not a racecheck baseline; make one with --write-baseline",
                    name);
    if (version > BASELINE_VERSION || schema > REPORT_SCHEMA)
        return fail(error, "%s: it is from a newer racecheck; this one reads version %d", name,
                    BASELINE_VERSION);
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const char *fingerprint =
            json_get_text(arena, json_array_get(entries, i), "fingerprint", NULL);
        if (!fingerprint)
            return fail(error, "%s: finding %zu has no 'fingerprint'", name, i + 1);
        VEC_PUSH(arena, *fingerprints, fingerprint);
    }
    return true;
}

bool parse_baseline(const char *name, const struct text *contents, string_vec *fingerprints,
                    struct error *error)
{
    json_t *root = json_parse(name, contents, error);
    bool done = root && read_entries(name, root, contents->arena, fingerprints, error);
    json_decref(root);
    return done;
}

void apply_baseline(struct report *report, const string_vec *fingerprints)
{
    struct intern_table known = {0};
    for (uint32_t i = 0; i < fingerprints->count; i++)
        intern(report->arena, &known, fingerprints->items[i], strlen(fingerprints->items[i]));
    uint32_t kept = 0;
    for (uint32_t i = 0; i < report->findings.count; i++) {
        const struct finding *finding = &report->findings.items[i];
        if (!intern_find(&known, finding->fingerprint, strlen(finding->fingerprint)))
            report->findings.items[kept++] = *finding;
    }
    report->baselined += report->findings.count - kept;
    report->findings.count = kept;
}

static bool passes_through(struct arena *arena, const struct site *site, const string_vec *files)
{
    for (uint32_t i = 0; i <= site->stack.count; i++) {
        const struct location *frame = i ? &site->stack.items[i - 1] : &site->location;
        if (strings_contain(files, absolute_path(arena, frame->directory, frame->file)))
            return true;
    }
    return false;
}

static bool was_as_exposed(const struct finding *old, const struct site *site)
{
    bool reads = same_string(site->role, "read");
    for (uint32_t i = 0; i < old->sites.count; i++) {
        const struct site *known = &old->sites.items[i];
        if (!known->locks.count && same_string(known->location.function, site->location.function) &&
            (reads || !same_string(known->role, "read")))
            return true;
    }
    return false;
}

/* Also makes the new site the one that the report shows. */
static bool has_grown(struct arena *arena, struct finding *finding, const struct finding *old,
                      const string_vec *changed)
{
    for (uint32_t i = 0; finding->kind == KIND_DATA_RACE && i < finding->sites.count; i++) {
        const struct site *site = &finding->sites.items[i];
        if (site->locks.count || was_as_exposed(old, site) || !passes_through(arena, site, changed))
            continue;
        struct site_pair pair = {i, i};
        for (uint32_t j = finding->pairs.count; j-- > 0;) {
            struct site_pair listed = finding->pairs.items[j];
            pair.second = listed.first == i    ? listed.second
                          : listed.second == i ? listed.first
                                               : pair.second;
        }
        lead_with(arena, finding, pair);
        return true;
    }
    return false;
}

void keep_added_findings(struct report *report, const struct report *before,
                         const string_vec *changed)
{
    string_vec unchanged = {0};
    for (uint32_t i = 0; i < report->findings.count; i++)
        for (uint32_t j = 0; j < before->findings.count; j++) {
            struct finding *finding = &report->findings.items[i];
            const struct finding *old = &before->findings.items[j];
            if (same_string(finding->fingerprint, old->fingerprint) &&
                !has_grown(report->arena, finding, old, changed))
                VEC_PUSH(report->arena, unchanged, old->fingerprint);
        }
    apply_baseline(report, &unchanged);
}
