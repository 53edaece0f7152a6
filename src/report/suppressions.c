#include "report/suppressions.h"

#include <fnmatch.h>
#include <string.h>

#include "report/suppression_sources.h"
#include "support/paths.h"

/* A name such as `slots[]` is also a glob, so the text itself always matches. */
static bool matches(const char *glob, const char *name)
{
    return !glob || same_string(glob, name) || fnmatch(glob, name, 0) == 0;
}

/* A glob may start at any folder of the path. */
static bool matches_file(const char *glob, const char *path)
{
    for (const char *rest = path; rest; rest = strchr(rest, '/'), rest += rest != NULL)
        if (matches(glob && starts_with(glob, "./") ? glob + 2 : glob, rest))
            return true;
    return false;
}

static bool covers_frame(struct arena *arena, const struct suppression *suppression,
                         const struct location *frame)
{
    if (suppression->anywhere)
        return matches(suppression->anywhere, frame->function) ||
               matches(suppression->anywhere, location_path(arena, frame));
    if (suppression->line && suppression->line != frame->line)
        return false;
    const char *path = absolute_path(arena, frame->directory, frame->file);
    return suppression->line ? same_string(suppression->path, path)
                             : matches(suppression->function, frame->function) &&
                                   matches_file(suppression->file, path);
}

/* A lock is often taken in a wrapper, so there the callers count too. */
static bool covers(struct arena *arena, const struct suppression *suppression,
                   const struct finding *finding, const struct site *site)
{
    const char *object = finding->object;
    if (!(suppression->kinds >> finding->kind & 1) || !matches(suppression->object, object))
        return false;
    if (suppression->anywhere &&
        matches(suppression->anywhere, copy_string(arena, object, strcspn(object, ".["))))
        return true;
    bool through_callers = suppression->through_callers || finding->kind != KIND_DATA_RACE;
    for (uint32_t i = 0; through_callers && i < site->stack.count; i++)
        if (covers_frame(arena, suppression, &site->stack.items[i]))
            return true;
    return covers_frame(arena, suppression, &site->location);
}

static bool *covered_sites(struct arena *arena, suppression_vec *suppressions,
                           const struct finding *finding)
{
    bool *covered = NULL;
    for (uint32_t i = 0; i < finding->sites.count; i++)
        for (uint32_t j = 0; j < suppressions->count; j++)
            if (covers(arena, &suppressions->items[j], finding, &finding->sites.items[i])) {
                covered = covered ? covered : ARENA_ARRAY(arena, bool, finding->sites.count);
                covered[i] = suppressions->items[j].used = true;
            }
    return covered;
}

/* A race is still there if two of its other lines conflict. */
static bool survives(struct arena *arena, struct finding *finding, const bool *covered)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; finding->kind == KIND_DATA_RACE && i < finding->pairs.count; i++)
        if (!covered[finding->pairs.items[i].first] && !covered[finding->pairs.items[i].second])
            finding->pairs.items[kept++] = finding->pairs.items[i];
    finding->pairs.count = kept;
    if (kept)
        drop_unpaired_sites(arena, finding);
    return kept;
}

static void add_comments(struct report *report, suppression_vec *suppressions)
{
    struct arena *arena = report->arena;
    struct source_cache sources = {arena, .overlay = report->overlay};
    string_vec files = {0};
    strings_append(arena, &files, &report->source_files);
    for (uint32_t i = 0; i < report->findings.count; i++)
        for (uint32_t j = 0; j < report->findings.items[i].sites.count; j++)
            strings_add(arena, &files,
                        location_path(arena, &report->findings.items[i].sites.items[j].location));
    for (uint32_t i = 0; i < files.count; i++)
        add_comment_suppressions(&sources, files.items[i], suppressions);
}

void apply_suppressions(struct report *report, const suppression_vec *given, unsigned checked)
{
    struct arena *arena = report->arena;
    suppression_vec suppressions = {0};
    for (uint32_t i = 0; i < given->count; i++)
        VEC_PUSH(arena, suppressions, given->items[i]);
    add_comments(report, &suppressions);
    uint32_t kept = 0;
    for (uint32_t i = 0; i < report->findings.count; i++) {
        struct finding *finding = &report->findings.items[i];
        const bool *covered = covered_sites(arena, &suppressions, finding);
        if (!covered || survives(arena, finding, covered))
            report->findings.items[kept++] = *finding;
    }
    report->suppressed += report->findings.count - kept;
    report->findings.count = kept;
    for (uint32_t i = 0; i < suppressions.count; i++) {
        const struct suppression *suppression = &suppressions.items[i];
        bool misspelt = suppression->line && !suppression->kinds;
        if (!suppression->used && (suppression->kinds & checked || misspelt))
            VEC_PUSH(arena, report->unused_suppressions,
                     format_string(arena, "%s %s", suppression->origin,
                                   misspelt ? "names no kind of finding" : "matches no finding"));
    }
}
