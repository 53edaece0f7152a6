#include "check/finding.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "support/intern.h"
#include "support/map.h"

const char *const kind_names[KIND_COUNT] = {
    "data-race",           "deadlock",        "double-lock",    "missing-unlock", "bad-unlock",
    "atomicity-violation", "order-violation", "guard-violation"};
const char *const level_names[LEVEL_COUNT] = {"safe", "possible", "likely", "confirmed"};

const char *location_path(struct arena *arena, const struct location *location)
{
    if (location->file[0] == '/' || !*location->directory || same_string(location->directory, "."))
        return location->file;
    return format_string(arena, "%s/%s", location->directory, location->file);
}

const char *location_text(struct arena *arena, const struct location *location)
{
    if (!location->line)
        return format_string(arena, "%s()", location->function);
    return format_string(arena, "%s:%" PRIu32, location->file, location->line);
}

static int compare_places(const struct finding *a, const struct finding *b)
{
    const struct location *x = &a->sites.items[0].location, *y = &b->sites.items[0].location;
    int order = strcmp(x->file, y->file);
    if (!order)
        order = x->line != y->line ? THREE_WAY(x->line, y->line) : THREE_WAY(x->column, y->column);
    if (!order)
        order = a->kind != b->kind ? THREE_WAY(a->kind, b->kind) : strcmp(a->message, b->message);
    return order ? order : strcmp(a->fingerprint, b->fingerprint);
}

static int compare_findings(const void *left, const void *right)
{
    const struct finding *a = left, *b = right;
    if (a->level != b->level)
        return THREE_WAY(b->level, a->level);
    return a->rank != b->rank ? THREE_WAY(b->rank, a->rank) : compare_places(a, b);
}

static int compare_by_place(const void *left, const void *right)
{
    return compare_places(left, right);
}

/* No line, column or folder goes in. Findings that are alike all the same are told apart by their
 * order in the source. */
static void add_fingerprints(struct arena *arena, finding_vec *findings)
{
    struct map seen = {0};
    VEC_SORT(*findings, compare_by_place);
    for (uint32_t i = 0; i < findings->count; i++) {
        struct finding *finding = &findings->items[i];
        const char *key =
            format_string(arena, "%s\n%s\n%s", kind_names[finding->kind], finding->object,
                          finding->identity ? finding->identity : "");
        uint64_t hash = hash_bytes(key, strlen(key));
        while (!map_add(arena, &seen, hash))
            hash = hash_mix(hash + 1);
        snprintf(finding->fingerprint, sizeof finding->fingerprint, "%016" PRIx64, hash);
    }
}

/* A group moves up to its first member. A group of one is none. */
static void gather_groups(struct arena *arena, finding_vec *findings)
{
    struct intern_table names = {0};
    id_vec *members = ARENA_ARRAY(arena, id_vec, findings->count + 1);
    uint32_t *group_of = ARENA_ARRAY(arena, uint32_t, findings->count);
    for (uint32_t i = 0; i < findings->count; i++) {
        const struct finding *finding = &findings->items[i];
        const char *key =
            finding->group ? format_string(arena, "%d%s", finding->level, finding->group) : "";
        group_of[i] = intern(arena, &names, key, strlen(key));
        VEC_PUSH(arena, members[group_of[i]], i);
    }
    finding_vec gathered = {0};
    for (uint32_t i = 0; i < findings->count; i++) {
        const id_vec *group = &members[group_of[i]];
        if (!group_of[i] || group->count == 1) {
            findings->items[i].group = NULL;
            VEC_PUSH(arena, gathered, findings->items[i]);
        } else if (group->items[0] == i) {
            for (uint32_t j = 0; j < group->count; j++)
                VEC_PUSH(arena, gathered, findings->items[group->items[j]]);
        }
    }
    *findings = gathered;
}

void report_sort(struct report *report)
{
    VEC_SORT(report->findings, compare_findings);
    gather_groups(report->arena, &report->findings);
}

void report_finish(struct report *report)
{
    add_fingerprints(report->arena, &report->findings);
    add_fingerprints(report->arena, &report->safe);
    report_sort(report);
}

/* `order` lists old indexes, and starts with the leading pair. */
static void reorder_sites(struct arena *arena, struct finding *finding, const id_vec *order,
                          struct site_pair leading)
{
    const struct site *old = finding->sites.items;
    uint32_t *moved = ARENA_ARRAY(arena, uint32_t, finding->sites.count);
    finding->sites.items = ARENA_ARRAY(arena, struct site, order->count);
    finding->sites.count = finding->sites.capacity = order->count;
    for (uint32_t i = 0; i < order->count; i++) {
        finding->sites.items[i] = old[order->items[i]];
        moved[order->items[i]] = i;
    }
    for (uint32_t i = 0; i < finding->pairs.count; i++)
        finding->pairs.items[i] = (struct site_pair){moved[finding->pairs.items[i].first],
                                                     moved[finding->pairs.items[i].second]};
    bool same_story = !leading.first && leading.second + 1 == finding->leading_sites;
    finding->leading_sites = 1 + (leading.first != leading.second);
    if (same_story)
        return;
    const struct site *first = finding->sites.items, *last = first + finding->leading_sites - 1;
    const struct site *culprit = strings_contain(&first->locks, finding->guard) ? last : first;
    finding->conflict = same_string(first->role, "read") || same_string(last->role, "read")
                            ? "read-write"
                            : "write-write";
    finding->group = NULL;
    if (finding->guard)
        finding->help = format_string(arena, "other accesses hold '%s'; take it around %s",
                                      finding->guard, location_text(arena, &culprit->location));
}

void lead_with(struct arena *arena, struct finding *finding, struct site_pair pair)
{
    id_vec order = {0};
    ids_add(arena, &order, pair.first);
    ids_add(arena, &order, pair.second);
    for (uint32_t i = 0; i < finding->sites.count; i++)
        ids_add(arena, &order, i);
    reorder_sites(arena, finding, &order, pair);
}

void drop_unpaired_sites(struct arena *arena, struct finding *finding)
{
    id_vec order = {0};
    for (uint32_t i = 0; i < finding->pairs.count; i++) {
        ids_add(arena, &order, finding->pairs.items[i].first);
        ids_add(arena, &order, finding->pairs.items[i].second);
    }
    reorder_sites(arena, finding, &order, finding->pairs.items[0]);
}
