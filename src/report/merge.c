/* One report from those on several programs, runs or shards. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "report/report.h"
#include "support/intern.h"
#include "support/map.h"

enum { MOST_PAIRS = 64 };

static uint64_t hash_string(const char *string)
{
    return hash_bytes(string, strlen(string));
}

static int find_site(const struct finding *finding, const struct site *site)
{
    for (uint32_t i = 0; i < finding->sites.count; i++) {
        const struct site *known = &finding->sites.items[i];
        if (known->location.line == site->location.line &&
            same_string(known->location.file, site->location.file) &&
            same_string(known->role, site->role))
            return (int)i;
    }
    return -1;
}

static bool share_a_file(const struct finding *a, const struct finding *b)
{
    for (uint32_t i = 0; i < a->sites.count; i++)
        for (uint32_t j = 0; j < b->sites.count; j++)
            if (same_string(a->sites.items[i].location.file, b->sites.items[j].location.file))
                return true;
    return false;
}

static void add_pair(struct arena *arena, struct finding *finding, struct site_pair pair)
{
    for (uint32_t i = 0; i < finding->pairs.count; i++)
        if (MIN(finding->pairs.items[i].first, finding->pairs.items[i].second) ==
                MIN(pair.first, pair.second) &&
            MAX(finding->pairs.items[i].first, finding->pairs.items[i].second) ==
                MAX(pair.first, pair.second))
            return;
    if (finding->pairs.count < MOST_PAIRS)
        VEC_PUSH(arena, finding->pairs, pair);
}

/* The one that says more tells the story, and the other adds its lines. */
static void unite(struct arena *arena, struct finding *known, struct finding other)
{
    if (other.level > known->level ||
        (other.level == known->level && other.confirmation && !known->confirmation)) {
        struct finding weaker = *known;
        *known = other;
        other = weaker;
    }
    known->runs += other.runs;
    uint32_t *moved = ARENA_ARRAY(arena, uint32_t, other.sites.count);
    for (uint32_t i = 0; i < other.sites.count; i++) {
        int index = find_site(known, &other.sites.items[i]);
        moved[i] =
            index >= 0 ? (uint32_t)index : VEC_PUSH(arena, known->sites, other.sites.items[i]);
    }
    for (uint32_t i = 0; i < other.pairs.count; i++)
        add_pair(arena, known,
                 (struct site_pair){moved[other.pairs.items[i].first],
                                    moved[other.pairs.items[i].second]});
}

/* Two programs can each have a race on some 'node->next'; the later gets a fingerprint of its own.
 */
static void merge_findings(struct arena *arena, finding_vec *into, const finding_vec *more)
{
    struct map index_of = {0};
    for (uint32_t i = 0; i < into->count; i++)
        map_put(arena, &index_of, hash_string(into->items[i].fingerprint), i + 1);
    for (uint32_t i = 0; i < more->count; i++) {
        struct finding finding = more->items[i];
        uint32_t known;
        while ((known = map_get(&index_of, hash_string(finding.fingerprint))) &&
               !share_a_file(&into->items[known - 1], &finding))
            snprintf(finding.fingerprint, sizeof finding.fingerprint, "%016" PRIx64,
                     hash_mix(hash_string(finding.fingerprint)) +
                         hash_string(base_name(finding.sites.items[0].location.file)));
        if (known)
            unite(arena, &into->items[known - 1], finding);
        else
            map_put(arena, &index_of, hash_string(finding.fingerprint),
                    VEC_PUSH(arena, *into, finding) + 1);
    }
}

static void merge_assumptions(struct report *into, const struct report *other)
{
    struct map seen = {0};
    const struct report *both[] = {into, other};
    for (size_t side = 0; side < COUNT_OF(both); side++)
        for (uint32_t i = 0; i < both[side]->assumptions.count; i++) {
            struct assumption assumption = both[side]->assumptions.items[i];
            uint64_t key = hash_mix(hash_string(assumption.message)) +
                           hash_string(assumption.location.file) + assumption.location.line;
            if (map_add(into->arena, &seen, key) && side)
                VEC_PUSH(into->arena, into->assumptions, assumption);
        }
}

static void merge_costs(struct report *into, const struct report *other)
{
    for (uint32_t i = 0, j; i < other->phases.count; i++) {
        struct phase_cost phase = other->phases.items[i];
        for (j = 0; j < into->phases.count && !same_string(into->phases.items[j].name, phase.name);)
            j++;
        VEC_EXTEND(into->arena, into->phases, j + 1);
        phase.seconds += into->phases.items[j].seconds;
        phase.peak_kilobytes = MAX(phase.peak_kilobytes, into->phases.items[j].peak_kilobytes);
        into->phases.items[j] = phase;
    }
    for (uint32_t i = 0, j; i < other->counts.count; i++) {
        struct count count = other->counts.items[i];
        for (j = 0; j < into->counts.count && !same_string(into->counts.items[j].name, count.name);)
            j++;
        VEC_EXTEND(into->arena, into->counts, j + 1);
        count.value += into->counts.items[j].value;
        into->counts.items[j] = count;
    }
    into->seconds += other->seconds;
    into->thread_count = other->execution.runs ? MAX(into->thread_count, other->thread_count)
                                               : into->thread_count + other->thread_count;
    into->access_count = other->execution.runs ? MAX(into->access_count, other->access_count)
                                               : into->access_count + other->access_count;
}

static void merge_outline(struct arena *arena, struct outline *into, const struct outline *other)
{
    for (uint32_t i = 0, first = into->threads.count; i < other->threads.count; i++) {
        struct thread_outline thread = other->threads.items[i];
        thread.parent += thread.parent ? first : 0;
        VEC_PUSH(arena, into->threads, thread);
    }
    for (uint32_t i = 0; i < other->lock_order.count; i++)
        VEC_PUSH(arena, into->lock_order, other->lock_order.items[i]);
    for (uint32_t i = 0; i < other->guards.count; i++)
        VEC_PUSH(arena, into->guards, other->guards.items[i]);
}

static void merge_execution(struct execution *into, struct execution other)
{
    other.runs += into->runs;
    if (!into->exit_status && !into->signal && !into->timed_out)
        *into = other;
    into->runs = other.runs;
}

void merge_report(struct report *into, const struct report *other)
{
    struct arena *arena = into->arena;
    merge_findings(arena, &into->findings, &other->findings);
    merge_findings(arena, &into->safe, &other->safe);
    merge_assumptions(into, other);
    merge_costs(into, other);
    merge_outline(arena, &into->outline, &other->outline);
    merge_execution(&into->execution, other->execution);
    into->incomplete |= other->incomplete;
    into->suppressed += other->suppressed;
    into->baselined += other->baselined;
    for (uint32_t i = 0; i < other->source_files.count; i++)
        strings_add(arena, &into->source_files, other->source_files.items[i]);
    report_sort(into);
}
