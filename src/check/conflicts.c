#include "check/conflicts.h"

#include <string.h>

#include "thread/processes.h"

enum { MOST_LISTED_PAIRS = 64, ENOUGH_PARTNERS = 8 };
/* Past this many sites in a report, stacks would take gigabytes; see `is_abridged`. */
enum { MANY_SITES = 25000, ABRIDGED_PAIRS = 4 };

/* Indexes are left out, so that one array is one location. */
static void append_without_indexes(struct text *text, const char *name)
{
    while (*name) {
        size_t plain = strcspn(name, "[");
        text_append(text, name, plain);
        name += plain + strcspn(name + plain, "]");
        name += *name == ']';
    }
}

static struct location_conflicts *location_for(struct conflict_search *search,
                                               struct judged_pair pair)
{
    struct checker *checker = search->checker;
    const struct extent *extents[] = {extent_at(checker, pair.sides[0].extent),
                                      extent_at(checker, pair.sides[1].extent)};
    bool second_named = !class_at(checker, pair.sides[0])->class.member &&
                        class_at(checker, pair.sides[1])->class.member;
    int side =
        extents[0]->size != extents[1]->size ? extents[1]->size < extents[0]->size : second_named;
    for (int freeing = 0; freeing < 2; freeing++)
        side = class_at(checker, pair.sides[freeing])->class.kind == ACCESS_FREE ? freeing : side;
    const struct access *access =
        access_at(checker, class_at(checker, pair.sides[side])->members.items[0].access);
    uint32_t *known = map_slot(checker->arena, &search->location_of,
                               pair_key(pair.sides[side].extent, access->member));
    if (!*known) {
        const char *name =
            memory_name(checker, extents[side]->target, extents[side]->size, access->address);
        const struct object *object = object_of(checker->memory, extents[side]->target);
        struct text key = {.arena = checker->arena};
        text_printf(&key, "%u:",
                    object->kind == OBJECT_GLOBAL || object->kind == OBJECT_STACK ? object->origin
                                                                                  : 0);
        append_without_indexes(&key, name + (*name == '*'));
        *known = intern(checker->arena, &search->keys, text_string(&key), key.bytes.count);
        if (*known > search->locations.count)
            VEC_PUSH(checker->arena, search->locations,
                     (struct location_conflicts){name, extents[side]->target, .best = pair,
                                                 .clarity = -1});
    }
    return &search->locations.items[*known - 1];
}

/* Event loops mix their callbacks, so the main thread seems to run what the workers do. */
static bool repeats_a_worker(const struct checker *checker, struct class_ref ref)
{
    const struct class_entry *entry = class_at(checker, ref);
    if (thread_at(checker->threads, entry->class.moment.thread)->kind != THREAD_MAIN)
        return false;
    const struct extent *extent = extent_at(checker, ref.extent);
    for (uint32_t i = 0; i < extent->classes.count; i++) {
        const struct class_entry *other = &extent->classes.items[i];
        if (other->members.items[0].access == entry->members.items[0].access &&
            thread_at(checker->threads, other->class.moment.thread)->many)
            return true;
    }
    return false;
}

/* The pair that tells the story best has one side locked and the other not, in two threads. */
static int clarity(const struct checker *checker, struct judged_pair pair, bool repeats)
{
    const struct access_class *a = &class_at(checker, pair.sides[0])->class,
                              *b = &class_at(checker, pair.sides[1])->class;
    if (pair.verdict.level == LEVEL_SAFE)
        return (pair.verdict.reason != REASON_SAME_THREAD) + (!a->alone && !b->alone);
    return 32 * (int)pair.verdict.level + 16 * !((a->flags | b->flags) & ACCESS_AMBIGUOUS) +
           8 * (!a->guards != !b->guards) + 4 * !repeats +
           2 * (a->moment.thread != b->moment.thread) +
           (a->kind != ACCESS_READ && b->kind != ACCESS_READ);
}

static void keep(struct conflict_search *search, struct judged_pair pair)
{
    struct checker *checker = search->checker;
    struct location_conflicts *location = location_for(search, pair);
    if (clarity(checker, pair, false) > location->clarity) {
        int actual = clarity(checker, pair,
                             repeats_a_worker(checker, pair.sides[0]) ||
                                 repeats_a_worker(checker, pair.sides[1]));
        location->best = actual > location->clarity ? pair : location->best;
        location->clarity = MAX(actual, location->clarity);
    }
    bool adds = false;
    uint64_t here =
        hash_mix(pair_key((uint32_t)(location - search->locations.items) + 1, pair.verdict.level));
    for (int side = 0; side < 2 && pair.verdict.level != LEVEL_SAFE; side++)
        adds |= map_add(checker->arena, &search->covered,
                        here ^ pair_key(pair.sides[side].extent, pair.sides[side].index));
    if (adds)
        VEC_PUSH(checker->arena, location->pairs, pair);
}

static bool can_conflict(const struct conflict_search *search, const struct access_class *a,
                         const struct access_class *b)
{
    if (search->only_frees ? (a->kind == ACCESS_FREE) == (b->kind == ACCESS_FREE)
                           : a->kind == ACCESS_READ && b->kind == ACCESS_READ)
        return false;
    return !(a->flags & b->flags & ACCESS_STAND_IN);
}

/* A class that is already part of a finding at its highest level needs no more partners. Each
 * keeps looking for a few, so that the clearest pair is likely among them. */
static bool is_settled(const struct candidate *candidate)
{
    return candidate->partners >= ENOUGH_PARTNERS;
}

static uint64_t excluding_locks(struct conflict_search *search, const struct extent *extent,
                                const struct access_class *class)
{
    struct checker *checker = search->checker;
    struct guard_list guards = guards_in(checker, class->guards);
    const struct target *target = target_at(checker->memory, extent->target);
    bool lenient = search->lowest == LEVEL_LIKELY &&
                   (!is_singleton(checker->values, target->object) || target->stride == 1);
    uint64_t bits = 0;
    for (uint32_t i = 0; i < guards.count && !search->only_frees && search->lowest > LEVEL_SAFE;
         i++) {
        const struct guard *guard = &guards.items[i];
        if (guard->flags & (LOCK_SHARED | LOCK_MAYBE) || guard->holder || guard->condition ||
            !guard->targets || !is_real_guard(checker, guard) ||
            !((lenient && guard->tie != TIE_SKEWED) ||
              concrete_lock(checker->locksets, guard->targets)))
            continue;
        if (object_at(checker->memory, target->object)->between_processes &&
            is_process_private(checker->threads, guard->targets))
            continue;
        uint32_t bit = 0;
        ids_add(checker->arena, &search->lock_bits, guard->targets);
        while (search->lock_bits.items[bit] != guard->targets)
            bit++;
        bits |= bit < 64 ? UINT64_C(1) << bit : 0;
    }
    return bits;
}

static void list_candidates(struct conflict_search *search, uint32_t id, candidate_vec *candidates)
{
    const struct extent *extent = folded_extent(search->checker, id);
    candidates->count = 0;
    for (uint32_t i = 0; i < extent->classes.count; i++) {
        enum level ceiling = ceiling_of(search->checker, &extent->classes.items[i].class);
        if (ceiling >= search->lowest)
            VEC_PUSH(search->checker->arena, *candidates,
                     (struct candidate){&extent->classes.items[i].class, i, .ceiling = ceiling,
                                        .locks = excluding_locks(search, extent,
                                                                 &extent->classes.items[i].class)});
    }
}

static void compare_extents(struct conflict_search *search, uint32_t first, uint32_t second)
{
    struct checker *checker = search->checker;
    candidate_vec *left = &search->candidates[0], *right = &search->candidates[first != second];
    search->lock_bits.count = 0;
    list_candidates(search, first, left);
    if (first != second)
        list_candidates(search, second, right);
    struct conflict conflict = {.extents = {extent_at(checker, first), extent_at(checker, second)},
                                .lowest = search->lowest};
    conflict.discipline = discipline_of(
        checker,
        extent_at(checker, conflict.extents[1]->size < conflict.extents[0]->size ? second : first));
    for (uint32_t i = 0; i < left->count; i++)
        for (uint32_t j = first == second ? i : 0; j < right->count; j++) {
            struct candidate *a = &left->items[i], *b = &right->items[j];
            if (a->locks & b->locks || !can_conflict(search, a->class, b->class) ||
                (is_settled(a) && is_settled(b)))
                continue;
            conflict.classes[0] = a->class;
            conflict.classes[1] = b->class;
            conflict.called_both_ways =
                conflict.extents[0]->classes.items[a->index].called_both_ways ||
                conflict.extents[1]->classes.items[b->index].called_both_ways;
            struct verdict verdict = search->judge(checker, &conflict);
            if (verdict.level < search->lowest)
                continue;
            keep(search, (struct judged_pair){{{first, a->index}, {second, b->index}}, verdict});
            a->partners += verdict.level >= a->ceiling;
            b->partners += verdict.level >= b->ceiling;
        }
}

struct placed_extent {
    int64_t start, end;
    uint64_t shape; /* equal for extents with the same place and accesses in different objects */
    uint32_t id;
};

static int compare_starts(const void *left, const void *right)
{
    const struct placed_extent *a = left, *b = right;
    return a->start != b->start ? THREE_WAY(a->start, b->start) : THREE_WAY(a->id, b->id);
}

static bool only_main_thread(const struct checker *checker, const struct extent *a,
                             const struct extent *b)
{
    return a->sole_thread == b->sole_thread && a->sole_thread != SEVERAL_THREADS &&
           thread_at(checker->threads, a->sole_thread)->kind == THREAD_MAIN;
}

void find_conflicts(struct conflict_search *search, object_id object)
{
    struct checker *checker = search->checker;
    const id_vec *ids = &checker->accesses->extents_of.items[object];
    VEC(struct placed_extent) placed = {0};
    for (uint32_t i = 0; i < ids->count; i++) {
        const struct extent *extent = extent_at(checker, ids->items[i]);
        const struct target *target = target_at(checker->memory, extent->target);
        int64_t length =
            (int64_t)extent->size + target->width + (target->stride ? target->span : 0);
        uint64_t shape =
            hash_mix(pair_key((uint32_t)target->offset, target->stride) + (uint64_t)length) ^
            hash_bytes(extent->accesses.items, extent->accesses.count * sizeof(uint32_t));
        VEC_PUSH(
            checker->arena, placed,
            (struct placed_extent){target->offset, target->offset + length, shape, ids->items[i]});
    }
    VEC_SORT(placed, compare_starts);
    /* Allocations that all go to the same pointers would give the same finding again. */
    bool has_twins = object_at(checker->memory, object)->kind == OBJECT_HEAP &&
                     !is_singleton(checker->values, object);
    for (uint32_t i = 0; i < placed.count; i++)
        for (uint32_t j = i; j < placed.count && placed.items[j].start < placed.items[i].end; j++) {
            const struct extent *a = extent_at(checker, placed.items[i].id),
                                *b = extent_at(checker, placed.items[j].id);
            bool relevant = search->only_frees ? a->freed || b->freed : a->written || b->written;
            relevant &= search->lowest == LEVEL_SAFE || !only_main_thread(checker, a, b);
            if (relevant &&
                targets_overlap(target_at(checker->memory, a->target), a->size,
                                target_at(checker->memory, b->target), b->size) &&
                (!has_twins || map_add(checker->arena, &search->compared,
                                       hash_mix(placed.items[i].shape) + placed.items[j].shape)))
                compare_extents(search, placed.items[i].id, placed.items[j].id);
        }
}

/* Whether the rest of a finding's lines are given once each, with no stack and in no pair. */
static bool is_abridged(const struct checker *checker, const struct finding *finding)
{
    return checker->conflict_sites > MANY_SITES && finding->level < LEVEL_LIKELY &&
           finding->pairs.count >= ABRIDGED_PAIRS;
}

/* One site per line and thread. A line that reads and writes is a write. */
static uint32_t site_for(struct checker *checker, struct finding *finding, struct map *sites,
                         struct class_member member)
{
    struct occurrence occurrence = member_occurrence(checker, member);
    struct location location = user_location(checker, occurrence);
    const char *thread =
        thread_name(checker, visit_at(checker->threads, member.visit)->entry.thread);
    const uintptr_t words[] = {
        (uintptr_t)location.file, (uintptr_t)location.function, location.line, (uintptr_t)thread,
        locks_held(checker->threads, occurrence.visit, occurrence.node) != 0};
    enum { LINE_WORDS = 3 };
    bool abridged = is_abridged(checker, finding);
    uint32_t *index =
        map_slot(checker->arena, sites,
                 hash_bytes(words, abridged ? LINE_WORDS * sizeof *words : sizeof words));
    const struct access *access = access_at(checker, member.access);
    const char *role = access_role(access->kind);
    if (*index && (access->kind == ACCESS_READ ||
                   !same_string(finding->sites.items[*index - 1].role, "read")))
        return *index - 1;
    const struct value *value = value_at(checker->program, access->value);
    const char *callee = function_name(checker->program, direct_callee(checker->program, value));
    const char *action = access->flags & ACCESS_ATOMIC
                             ? format_string(checker->arena, "atomic %s", role)
                         : *callee && !starts_with(callee, "llvm.") && !same_string(callee, role)
                             ? format_string(checker->arena, "%s by %s()", role, callee)
                             : role;
    struct site site = site_at(checker, occurrence, role, action);
    if (abridged)
        site.stack.count = 0;
    if (*index)
        finding->sites.items[*index - 1] = site;
    else
        *index = VEC_PUSH(checker->arena, finding->sites, site) + 1;
    return *index - 1;
}

static void add_pair(struct checker *checker, struct finding *finding, struct map *sites,
                     struct class_member first, struct class_member second)
{
    uint32_t ends[2];
    ends[0] = site_for(checker, finding, sites, first);
    ends[1] = site_for(checker, finding, sites, second);
    struct site_pair listed = {MIN(ends[0], ends[1]), MAX(ends[0], ends[1])};
    if (finding->pairs.count < MOST_LISTED_PAIRS && !is_abridged(checker, finding) &&
        map_add(checker->arena, sites, pair_key(listed.first, listed.second)))
        VEC_PUSH(checker->arena, finding->pairs, listed);
}

static struct class_member first_member(const struct checker *checker, struct judged_pair pair,
                                        int side)
{
    return class_at(checker, pair.sides[side])->members.items[0];
}

/* The side to repair goes first: the one that frees, else has no lock, else writes. */
static struct judged_pair culprit_first(const struct checker *checker, struct judged_pair pair)
{
    const struct access_class *a = &class_at(checker, pair.sides[0])->class,
                              *b = &class_at(checker, pair.sides[1])->class;
    bool frees = a->kind == ACCESS_FREE || b->kind == ACCESS_FREE;
    bool swap = !frees && !a->guards != !b->guards ? !b->guards : b->kind > a->kind;
    return (struct judged_pair){{pair.sides[swap], pair.sides[!swap]}, pair.verdict};
}

struct finding finding_from(struct checker *checker, const struct location_conflicts *location,
                            enum level lowest)
{
    struct finding finding = {.level = location->best.verdict.level,
                              .reason = verdict_reason(location->best.verdict),
                              .object = location->name};
    struct map sites = {0};
    struct judged_pair best = culprit_first(checker, location->best);
    add_pair(checker, &finding, &sites, first_member(checker, best, 0),
             first_member(checker, best, 1));
    finding.leading_sites = finding.sites.count;
    for (uint32_t i = 0; i < location->pairs.count; i++) {
        struct judged_pair pair = location->pairs.items[i];
        if (pair.verdict.level < lowest)
            continue;
        add_pair(checker, &finding, &sites, first_member(checker, pair, 0),
                 first_member(checker, pair, 1));
        for (int side = 0; side < 2; side++) {
            const struct class_entry *entry = class_at(checker, pair.sides[side]);
            if (!map_add(checker->arena, &sites,
                         ~pair_key(pair.sides[side].extent, pair.sides[side].index)))
                continue;
            for (uint32_t j = 1; j < entry->members.count; j++)
                add_pair(checker, &finding, &sites, entry->members.items[j],
                         entry == class_at(checker, pair.sides[!side])
                             ? entry->members.items[j]
                             : first_member(checker, pair, !side));
        }
    }
    checker->conflict_sites += finding.sites.count;
    const struct object *object = object_of(checker->memory, location->target);
    if (object->kind == OBJECT_STACK)
        finding.identity =
            function_name(checker->program, function_of(checker->program, object->origin));
    else if (object->kind == OBJECT_GLOBAL)
        finding.identity = base_name(
            location_of(checker->program, global_at(checker->program, object->origin)->place).file);
    return finding;
}
