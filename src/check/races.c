/* Data races: conflicting accesses that nothing orders and no common lock keeps apart. */
#include <string.h>

#include "check/conflicts.h"
#include "check/usual_lock.h"

enum { RANK_RACE = 40, RANK_MISSED_LOCK = 20, RANK_WRITE_WRITE = 5 };

static bool site_holds(const struct site *site, const char *lock)
{
    for (uint32_t i = 0; i < site->locks.count; i++)
        if (same_string(site->locks.items[i], lock))
            return true;
    return false;
}

static const char *advise_lock(struct checker *checker, struct finding *finding,
                               struct usual_lock usual)
{
    const struct site *first = &finding->sites.items[0],
                      *last = &finding->sites.items[finding->leading_sites - 1];
    const char *for_reading = format_string(checker->arena, "%s (read)", usual.name);
    const struct site *culprit = site_holds(first, usual.name) || (site_holds(first, for_reading) &&
                                                                   !site_holds(last, for_reading))
                                     ? last
                                     : first;
    const struct site *inner = first->locks.count > last->locks.count ? first : last,
                      *outer = inner == first ? last : first;
    const char *own = inner->locks.count ? inner->locks.items[inner->locks.count - 1] : "";
    if (site_holds(culprit, usual.name) && *own && !site_holds(outer, own) &&
        !same_string(own, usual.name))
        return format_string(checker->arena,
                             "the two may hold different locks named '%s'; take '%s' around %s too",
                             usual.name, own, site_text(checker, outer));
    if (site_holds(culprit, usual.name))
        return format_string(checker->arena,
                             "both hold a lock named '%s', but not the same one; take the lock "
                             "that belongs to this '%s'",
                             usual.name, finding->object);
    if (site_holds(culprit, for_reading))
        return format_string(
            checker->arena,
            "a read lock does not keep readers out; take '%s' for writing around %s", usual.name,
            site_text(checker, culprit));
    finding->group = format_string(checker->arena, "'%s' is not held in %s()", usual.name,
                                   culprit->location.function);
    finding->rank += (int)(RANK_MISSED_LOCK * usual.holding / usual.total);
    return format_string(checker->arena, "%u of the %u accesses hold%s '%s'; take it around %s",
                         usual.holding, MAX(usual.total, usual.holding + 1),
                         usual.holding == 1 ? "s" : "", usual.name, site_text(checker, culprit));
}

static const char *advise(struct checker *checker, struct finding *finding,
                          const struct location_conflicts *location)
{
    const uint32_t extents[] = {location->best.sides[0].extent, location->best.sides[1].extent};
    struct usual_lock usual = find_usual_lock(checker, extents, COUNT_OF(extents));
    const struct access_class *a = &class_at(checker, location->best.sides[0])->class,
                              *b = &class_at(checker, location->best.sides[1])->class;
    const struct site *first = &finding->sites.items[0],
                      *last = &finding->sites.items[finding->leading_sites - 1];
    finding->guard = is_incidental(usual) ? NULL : usual.name;
    if (a->kind == ACCESS_FREE || b->kind == ACCESS_FREE) {
        const struct site *freeing = same_string(first->role, "free") ? first : last;
        finding->group =
            format_string(checker->arena, "the free at %s", site_text(checker, freeing));
        return format_string(
            checker->arena,
            "join the threads that use it, or wait for them, before it is freed at %s",
            site_text(checker, freeing));
    }
    if (finding->guard)
        return advise_lock(checker, finding, usual);
    bool ascending = strcmp(first->location.function, last->location.function) < 0;
    finding->group = format_string(checker->arena, "no lock between %s() and %s()",
                                   (ascending ? first : last)->location.function,
                                   (ascending ? last : first)->location.function);
    if ((a->flags ^ b->flags) & ACCESS_ATOMIC)
        return format_string(
            checker->arena, "the other access is atomic; make the one at %s atomic too",
            site_text(checker, starts_with(first->action, "atomic") ? last : first));
    if (starts_with(finding->object, "hidden state of setenv"))
        return "getenv takes no lock; change the environment before the threads start";
    if (starts_with(finding->object, "hidden state"))
        return "call the function's _r variant, which keeps its state in the caller";
    if (a->flags & b->flags & ACCESS_VOLATILE)
        return "volatile does not make an access atomic; declare it _Atomic";
    uint32_t size = extent_at(checker, location->best.sides[0].extent)->size;
    return format_string(
        checker->arena, "%s; guard them all with one mutex, or %s",
        usual.name ? "no one lock belongs to these accesses" : "no access holds a lock",
        size <= POINTER_SIZE ? "make it _Atomic" : "give each thread its own copy");
}

/* One statement on a C++ container races on each of its pointers and its buffer. */
static bool repeats_earlier_finding(struct checker *checker, const struct finding *finding,
                                    struct map *seen)
{
    uint64_t key = finding->level;
    for (uint32_t i = 0; i < finding->leading_sites; i++) {
        const struct site *site = &finding->sites.items[i];
        if (!place_at(checker->program, value_at(checker->program, site->value)->place)->in_library)
            return false;
        key += hash_mix(hash_mix((uintptr_t)site->location.file) ^ site->location.line);
    }
    return !map_add(checker->arena, seen, key);
}

static void report_location(struct checker *checker, const struct location_conflicts *location,
                            struct map *seen)
{
    enum level level = location->best.verdict.level;
    if (level != LEVEL_SAFE && !is_wanted(checker, KIND_DATA_RACE, level))
        return;
    struct finding finding = finding_from(checker, location, checker->options.level);
    const struct site *first = &finding.sites.items[0],
                      *last = &finding.sites.items[finding.leading_sites - 1];
    bool both_write = !same_string(first->role, "read") && !same_string(last->role, "read");
    finding.kind = KIND_DATA_RACE;
    finding.conflict = both_write ? "write-write" : "read-write";
    finding.message = format_string(checker->arena, level ? "data race on '%s'" : "no race on '%s'",
                                    finding.object);
    if (level == LEVEL_SAFE) {
        VEC_PUSH(checker->arena, checker->report->safe, finding);
    } else if (!repeats_earlier_finding(checker, &finding, seen)) {
        finding.rank = RANK_RACE + RANK_WRITE_WRITE * both_write;
        finding.help = advise(checker, &finding, location);
        add_finding(checker, finding);
    }
}

static void add_objects(struct checker *checker, set_id set, id_vec *objects)
{
    struct id_list targets = set_items(&checker->memory->sets, set);
    for (uint32_t i = 0; i < targets.count; i++)
        VEC_PUSH(checker->arena, *objects, target_at(checker->memory, targets.items[i])->object);
}

/* A flag orders other accesses, or decides their locking, only if it has no race itself. */
static void distrust_racy_flags(struct checker *checker)
{
    struct threads *threads = checker->threads;
    const id_vec *conditions = &checker->paths->idioms->plain_flags;
    id_vec objects = {0}, racy = {0};
    distrust_flags(threads, 0);
    for (token_id id = 1; id <= threads->tokens.entries.count; id++)
        if (token_at(threads, id)->kind == TOKEN_FLAG)
            add_objects(checker, token_at(threads, id)->targets, &objects);
    for (uint32_t i = 0; i < conditions->count; i++)
        add_objects(checker, conditions->items[i], &objects);
    ids_sort_unique(&objects);
    struct conflict_search search = {checker, judge_race, .lowest = LEVEL_LIKELY};
    for (uint32_t i = 0;
         i < objects.count && objects.items[i] < checker->accesses->extents_of.count; i++)
        find_conflicts(&search, objects.items[i]);
    for (uint32_t i = 0; i < search.locations.count; i++)
        VEC_PUSH(checker->arena, racy, search.locations.items[i].target);
    if (racy.count)
        distrust_flags(threads, set_of(&checker->memory->sets, &racy));
}

/* The side of a pair on which a library call covers all that the other touches, or -1. */
static int bulk_side(const struct checker *checker, struct judged_pair pair)
{
    int side = extent_at(checker, pair.sides[1].extent)->size >
               extent_at(checker, pair.sides[0].extent)->size;
    const struct access_class *class = &class_at(checker, pair.sides[side])->class;
    return class->flags & ACCESS_BY_LIBRARY && class->kind != ACCESS_FREE ? side : -1;
}

/* One memset or struct copy that races with forty members is one finding. */
static void merge_bulk_accesses(struct checker *checker, struct conflict_search *search)
{
    struct map first_of = {0};
    uint32_t kept = 0;
    for (uint32_t i = 0; i < search->locations.count; i++) {
        struct location_conflicts location = search->locations.items[i];
        int side = location.best.verdict.level ? bulk_side(checker, location.best) : -1;
        const struct access *bulk =
            side < 0
                ? NULL
                : access_at(checker,
                            class_at(checker, location.best.sides[side])->members.items[0].access);
        uint32_t *first = bulk ? map_slot(checker->arena, &first_of,
                                          hash_mix(pair_key(bulk->value, bulk->address)) +
                                              location.best.verdict.level)
                               : NULL;
        if (first && *first) {
            struct location_conflicts *whole = &search->locations.items[*first - 1];
            const struct extent *extent = extent_at(checker, location.best.sides[side].extent);
            whole->name = memory_name(checker, extent->target, extent->size, bulk->address);
            for (uint32_t j = 0; j < location.pairs.count; j++)
                VEC_PUSH(checker->arena, whole->pairs, location.pairs.items[j]);
            continue;
        }
        search->locations.items[kept++] = location;
        if (first)
            *first = kept;
    }
    search->locations.count = kept;
}

void check_races(struct checker *checker)
{
    distrust_racy_flags(checker);
    if (!is_wanted(checker, KIND_DATA_RACE, LEVEL_LIKELY))
        return;
    struct conflict_search search = {checker, judge_race,
                                     .lowest = checker->options.show_safe ? LEVEL_SAFE
                                                                          : checker->options.level};
    for (object_id object = 1; object < checker->accesses->extents_of.count; object++)
        find_conflicts(&search, object);
    merge_bulk_accesses(checker, &search);
    struct map seen = {0};
    for (uint32_t i = 0; i < search.locations.count; i++)
        report_location(checker, &search.locations.items[i], &seen);
}
