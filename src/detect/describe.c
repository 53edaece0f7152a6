#include "detect/describe.h"

#include <string.h>

#include "support/intern.h"
#include "support/map.h"

enum {
    RANK_RACE = 40,
    RANK_MISUSE = 70,
    RANK_DEADLOCK = 100,
    MOST_PAIRS = 64,
    MOST_OUTLINED = 1000
};

static uint32_t add_site(struct arena *arena, struct finding *finding, struct site site,
                         const char *role, const char *action)
{
    site.role = role;
    site.action = action;
    return VEC_PUSH(arena, finding->sites, site);
}

static uint32_t add_access(struct arena *arena, struct finding *finding,
                           const struct observed_site *access, bool leads)
{
    struct site site = describe_site(arena, access->actor, access->stack, access->locks);
    const char *role = code_site_at(chain_at(access->stack)->site)->is_free ? "free"
                       : access->kind & RECORD_WRITE                        ? "write"
                                                                            : "read";
    for (uint32_t i = 0; !leads && i < finding->sites.count; i++) {
        const struct site *known = &finding->sites.items[i];
        if (known->location.line == site.location.line &&
            same_string(known->location.file, site.location.file) && same_string(known->role, role))
            return i;
    }
    return add_site(
        arena, finding, site, role,
        format_string(arena, "%s%s", access->kind & RECORD_ATOMIC ? "atomic " : "", role));
}

static const char *memory_name_of(struct arena *arena, const struct observation *observation)
{
    const char *best = "";
    for (uint32_t i = 0; i < observation->count; i++) {
        const char *name = describe_object(arena, observation->global, observation->sites[i].stack);
        /* The same whichever side came first. */
        int better = !*name ? -1 : !*best ? 1 : (*best == '*') - (*name == '*');
        best = better > 0 || (!better && strcmp(name, best) < 0) ? name : best;
    }
    return *best ? best : observation->allocation ? "heap memory" : "memory";
}

static void advise_on_race(struct arena *arena, struct finding *finding)
{
    const struct site *a = &finding->sites.items[0], *b = &finding->sites.items[1];
    const struct site *locked = a->locks.count ? a : b, *other = locked == a ? b : a;
    finding->conflict =
        same_string(a->role, "read") || same_string(b->role, "read") ? "read-write" : "write-write";
    finding->guard = locked->locks.count ? locked->locks.items[locked->locks.count - 1] : NULL;
    if (same_string(a->role, "free") || same_string(b->role, "free"))
        finding->help = "join the threads that use it, or wait for them, before it is freed";
    else if (!finding->guard)
        finding->help = "neither holds a lock; guard both with one, or make it _Atomic";
    else if (strings_contain(&other->locks, finding->guard))
        finding->help = format_string(
            arena, "both hold '%s', but not one and the same lock for writing", finding->guard);
    else
        finding->help = format_string(arena, "%s holds '%s'; take it around %s too",
                                      location_text(arena, &locked->location), finding->guard,
                                      location_text(arena, &other->location));
}

/* Its place among the findings, from 1, or 0. A trace can have races on a million variables. */
static uint32_t *race_named(struct arena *arena, struct map *races, const char *name,
                            const char *identity)
{
    uint64_t key = hash_bytes(name, strlen(name));
    return map_slot(arena, races,
                    identity ? hash_mix(key) + hash_bytes(identity, strlen(identity)) : key);
}

static void describe_access(struct report *report, struct map *races,
                            const struct observation *observation)
{
    struct arena *arena = report->arena;
    bool is_race = observation->kind == OBSERVED_RACE;
    enum detector detector = session()->options.detector;
    struct site allocation =
        observation->allocation
            ? describe_site(arena, observation->sites[0].actor, observation->allocation, 0)
            : (struct site){0};
    const char *name = memory_name_of(arena, observation);
    const char *identity =
        !is_race ? "unsynchronised"
        : observation->global
            ? format_string(arena, "%s",
                            base_name(site_string(code_site_at(observation->global)->file)))
            : NULL;
    uint32_t *place = race_named(arena, races, name, identity);
    bool is_new = !*place;
    if (is_new) {
        enum level level = !is_race ? LEVEL_POSSIBLE
                           : detector == DETECTOR_LOCKSET || detector == DETECTOR_PREDICT
                               ? LEVEL_LIKELY
                               : LEVEL_CONFIRMED;
        const char *where = allocation.location.file
                                ? format_string(arena, " (allocated at %s)",
                                                location_text(arena, &allocation.location))
                                : "";
        *place =
            1 + VEC_PUSH(arena, report->findings,
                         (struct finding){KIND_DATA_RACE, level,
                                          format_string(arena, "data race on '%s'%s", name, where),
                                          name, identity, .rank = RANK_RACE,
                                          .leading_sites = observation->count, .runs = 1});
    }
    struct finding *finding = &report->findings.items[*place - 1];
    struct site_pair pair = {.first = add_access(arena, finding, &observation->sites[0], is_new)};
    pair.second = is_race ? add_access(arena, finding, &observation->sites[1], is_new) : pair.first;
    if (finding->pairs.count < MOST_PAIRS)
        VEC_PUSH(arena, finding->pairs, pair);
    if (is_new && is_race)
        advise_on_race(arena, finding);
    if (!is_race)
        finding->reason = "it is in shared memory, under no lock or semaphore, and a program that "
                          "is not watched may use it";
}

static void add_holder(struct arena *arena, struct finding *finding,
                       const struct observed_site *site, const char *lock)
{
    struct site holder = describe_site(arena, site->actor, site->held, 0);
    VEC_PUSH(arena, holder.locks, lock);
    add_site(arena, finding, holder, "holds", format_string(arena, "takes '%s'", lock));
}

static const char *awaited(struct arena *arena, const struct observed_site *site)
{
    if (site->kind == WAIT_THREAD || site->kind == WAIT_PROCESS)
        return site->kind == WAIT_THREAD ? "the end of a thread" : "the end of a process";
    return format_string(arena, "'%s'", describe_lock(arena, site->lock, site->stack));
}

static int compare_strings(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

static const char *listed(struct arena *arena, string_vec words)
{
    struct text text = {.arena = arena};
    VEC_SORT(words, compare_strings);
    for (uint32_t i = 0; i < words.count; i++)
        text_printf(&text, "%s%s", !i ? "" : i + 1 < words.count ? ", " : " and ", words.items[i]);
    return text_string(&text);
}

static void add_step(struct arena *arena, struct finding *finding, const struct site *site)
{
    VEC_PUSH(arena, finding->interleaving,
             format_string(arena, "%s %s at %s", site->thread_phrase, site->action,
                           location_text(arena, &site->location)));
}

static struct finding describe_cycle(struct arena *arena, const struct observation *cycle)
{
    bool happened = cycle->kind == OBSERVED_DEADLOCK,
         alone = cycle->count == 1 && cycle->sites[0].held;
    struct finding finding = {alone ? KIND_DOUBLE_LOCK : KIND_DEADLOCK,
                              happened ? LEVEL_CONFIRMED : LEVEL_LIKELY, .rank = RANK_DEADLOCK};
    string_vec wanted = {0};
    for (uint32_t i = 0; i < cycle->count; i++) {
        const struct observed_site *site = &cycle->sites[i],
                                   *before = &cycle->sites[(i + cycle->count - 1) % cycle->count];
        strings_add(arena, &wanted, awaited(arena, site));
        uint32_t wants =
            add_site(arena, &finding, describe_site(arena, site->actor, site->stack, site->locks),
                     "wants", format_string(arena, "waits for %s", awaited(arena, site)));
        if (!site->held)
            continue;
        add_holder(arena, &finding, site, describe_lock(arena, before->lock, site->held));
        VEC_PUSH(arena, finding.pairs, (struct site_pair){wants, wants + 1});
    }
    for (int waits = 0; waits < 2; waits++)
        for (uint32_t i = 0; i < finding.sites.count; i++)
            if (same_string(finding.sites.items[i].role, "wants") == waits)
                add_step(arena, &finding, &finding.sites.items[i]);
    finding.object = listed(arena, wanted);
    finding.message = format_string(arena,
                                    alone      ? "%s is locked again while this thread holds it"
                                    : happened ? "deadlock: threads wait for ever for %s"
                                               : "deadlock between %s",
                                    finding.object);
    finding.help =
        alone ? "unlock it first, or make it recursive"
        : finding.pairs.count == cycle->count
            ? "take the locks in one order everywhere"
            : "no thread is left that could end these waits; release locks before waiting";
    return finding;
}

static struct finding describe_misuse(struct arena *arena, const struct observation *observation)
{
    bool kept = observation->kind == OBSERVED_KEPT_LOCK;
    const struct observed_site *first = observation->sites;
    const char *lock = describe_lock(arena, first->lock, kept ? first->held : first->stack);
    struct finding finding = {kept ? KIND_MISSING_UNLOCK : KIND_BAD_UNLOCK, LEVEL_CONFIRMED,
                              .object = lock, .rank = RANK_MISUSE};
    for (const struct observed_site *site = first; site < first + observation->count; site++)
        if (site->held)
            add_holder(arena, &finding, site, lock);
        else
            add_site(arena, &finding, describe_site(arena, site->actor, site->stack, site->locks),
                     kept ? "wants" : "unlocks",
                     format_string(arena, "%s '%s'", kept ? "waits for" : "unlocks", lock));
    finding.identity = finding.sites.items[0].location.function;
    finding.message =
        kept ? format_string(arena, "thread '%s' ends while holding '%s'",
                             finding.sites.items[0].thread, lock)
             : format_string(arena, "'%s' is unlocked, but this thread does not hold it", lock);
    finding.help =
        kept ? "unlock it on every path" : "unlock it once, in the thread that locked it";
    return finding;
}

/* Adds to the finding on the same memory or locks, if the report has one. */
static void describe_observation(struct report *report, struct map *races,
                                 const struct observation *observation)
{
    if (observation->kind == OBSERVED_RACE || observation->kind == OBSERVED_UNSYNCHRONISED) {
        describe_access(report, races, observation);
        return;
    }
    bool is_cycle =
        observation->kind == OBSERVED_DEADLOCK || observation->kind == OBSERVED_LOCK_CYCLE;
    struct finding finding =
        (is_cycle ? describe_cycle : describe_misuse)(report->arena, observation);
    finding.leading_sites = finding.sites.count;
    finding.runs = 1;
    for (uint32_t i = 0; i < report->findings.count; i++) {
        const struct finding *known = &report->findings.items[i];
        if (known->kind == finding.kind && same_string(known->object, finding.object) &&
            same_string(known->identity, finding.identity))
            return;
    }
    VEC_PUSH(report->arena, report->findings, finding);
}

static void describe_gaps(struct report *report)
{
    static const char *const gaps[] = {
        "more than 2047 threads ran at once, and the accesses of the rest were not checked",
        "there were too many distinct sets of locks, and later accesses were not checked",
        "too much shared memory was mapped, and some was taken to be private",
        "there were too many orders of locks to examine them all",
        "there were too many findings to keep them all"};
    for (size_t i = 0; i < COUNT_OF(gaps); i++)
        if (session()->gaps >> i & 1) {
            report->incomplete = true;
            VEC_PUSH(report->arena, report->assumptions,
                     (struct assumption){gaps[i], {"", "", "", 0, 0}});
            VEC_PUSH(report->arena, report->warnings,
                     format_string(report->arena, "warning: %s", gaps[i]));
        }
}

static void describe_threads(struct report *report)
{
    struct arena *arena = report->arena;
    uint32_t outlined = MIN(session()->actor_count, MOST_OUTLINED);
    VEC_EXTEND(arena, report->outline.threads, outlined);
    for (uint32_t i = 0; i < outlined; i++)
        report->outline.threads.items[i].description = "a thread that did not start";
    report->thread_count = session()->actor_count;
    report->access_count = session()->access_count;
    for (const struct process_record *process = session()->processes; process;
         process = process->next) {
        for (const struct actor *actor = process->actors; actor; actor = actor->next) {
            report->access_count += actor->access_count;
            if (actor->number <= outlined)
                report->outline.threads.items[actor->number - 1] = (struct thread_outline){
                    describe_actor(arena, actor), actor->parent ? actor->parent->number : 0};
        }
        if (process->left_children)
            VEC_PUSH(arena, report->warnings,
                     format_string(arena,
                                   "warning: process %u '%s' exits before children that still use "
                                   "its shared memory; wait for them first",
                                   process->number, site_string(process->name)));
    }
}

static void describe_lock_order(struct report *report)
{
    struct arena *arena = report->arena;
    for (const struct lock_edge *edge = session()->lock_edges;
         edge && report->outline.lock_order.count < MOST_OUTLINED; edge = edge->next) {
        const struct chain_node *held = chain_at(edge->wanting.locks);
        struct site site = describe_site(arena, edge->wanting.actor, edge->wanting.stack, 0);
        struct lock_order_edge arrow = {
            format_string(arena, "'%s'", describe_lock(arena, chained_lock(held), held->site)),
            awaited(arena, &edge->wanting), .where = location_text(arena, &site.location)};
        for (uint32_t i = 0; i < report->findings.count; i++)
            arrow.in_cycle |= report->findings.items[i].kind == KIND_DEADLOCK &&
                              strstr(report->findings.items[i].object, arrow.held) &&
                              strstr(report->findings.items[i].object, arrow.wanted);
        VEC_PUSH(arena, report->outline.lock_order, arrow);
    }
}

void describe_session(struct report *report)
{
    VEC(const struct observation *) newest_first = {0};
    for (const struct observation *at = session()->observations; at; at = at->next)
        VEC_PUSH(report->arena, newest_first, at);
    struct map races = {0};
    while (newest_first.count)
        describe_observation(report, &races, VEC_POP(newest_first));
    describe_gaps(report);
    describe_threads(report);
    describe_lock_order(report);
    report_finish(report);
}
