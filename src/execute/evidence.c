#include "execute/evidence.h"

#include <signal.h>

#include "detect/describe.h"

static bool passes_through(const struct site *seen, const struct location *location)
{
    bool found = is_same_line(&seen->location, location);
    for (uint32_t i = 0; !found && i < seen->stack.count; i++)
        found = is_same_line(&seen->stack.items[i], location);
    return found;
}

/* The finding's site at which a thread was seen, or NULL. */
static const struct site *matching_site(const struct finding *finding, const struct site *seen)
{
    for (uint32_t i = 0; i < finding->sites.count; i++)
        if (passes_through(seen, &finding->sites.items[i].location))
            return &finding->sites.items[i];
    return NULL;
}

static bool shows_same_fault(const struct finding *finding, const struct finding *seen)
{
    bool is_hang = seen->kind == KIND_DEADLOCK || seen->kind == KIND_DOUBLE_LOCK;
    bool could_hang = finding->kind == KIND_DEADLOCK || finding->kind == KIND_DOUBLE_LOCK;
    if (seen->level != LEVEL_CONFIRMED || (seen->kind != finding->kind && !(is_hang && could_hang)))
        return false;
    uint32_t matches = 0, waits = 0;
    for (uint32_t i = 0; i < seen->sites.count; i++) {
        if (is_hang && !same_string(seen->sites.items[i].role, "wants"))
            continue;
        waits++;
        matches += matching_site(finding, &seen->sites.items[i]) != NULL;
    }
    return matches >= (finding->kind == KIND_DEADLOCK ? MIN(MAX(waits, 1), 2) : 1);
}

static const char *step_text(struct arena *arena, const struct site *site, const char *deed)
{
    return format_string(arena, "%s%s%s %s at %s", site->thread_phrase, site->process ? " of " : "",
                         site->process ? site->process : "", deed,
                         location_text(arena, &site->location));
}

static string_vec observed_fault(struct arena *arena, const struct finding *finding,
                                 const struct report *observed)
{
    string_vec steps = {0};
    for (uint32_t i = 0; !steps.count && i < observed->findings.count; i++) {
        const struct finding *seen = &observed->findings.items[i];
        if (!shows_same_fault(finding, seen))
            continue;
        strings_append(arena, &steps, &seen->interleaving);
        for (uint32_t j = 0; !seen->interleaving.count && j < seen->sites.count; j++)
            VEC_PUSH(arena, steps,
                     step_text(arena, &seen->sites.items[j], seen->sites.items[j].action));
        VEC_PUSH(arena, steps, seen->message);
    }
    return steps;
}

static const char *deed_of(struct arena *arena, const struct trial *trial, enum part part,
                           const struct site *site)
{
    static const char *const deeds[][PART_COUNT] = {
        [GOAL_INTERLEAVE] = {"takes its first step on", "goes on as if nothing had happened to",
                             "comes between, and changes"},
        [GOAL_USE_FIRST] = {"only now initialises", "uses"},
        [GOAL_END_FIRST] = {"then still uses", "ends the life of"},
    };
    if (trial->goal == GOAL_MEET)
        return format_string(arena, "is about to %s '%s'", site->role, trial->finding->object);
    return format_string(arena, "%s '%s'", deeds[trial->goal][part], trial->finding->object);
}

static bool is_crash(int signal)
{
    return signal == SIGSEGV || signal == SIGBUS || signal == SIGABRT;
}

static string_vec steered_steps(struct arena *arena, const struct trial *trial,
                                const struct steering_target *target, int signal)
{
    string_vec steps = {0};
    /* A use that crashes the program leaves the initialisation no chance to follow it. */
    bool cut_short = trial->goal == GOAL_USE_FIRST && target->step_count == 1 && !target->paused &&
                     is_crash(signal);
    for (uint32_t i = 0;
         (target->achieved || cut_short) && i < MIN(target->step_count, MOST_STEERED_STEPS); i++) {
        const struct step *step = &target->steps[i];
        struct site seen = describe_site(arena, step->actor, step->stack, 0);
        const struct site *site = matching_site(trial->finding, &seen);
        if (!site)
            return (string_vec){0};
        VEC_PUSH(arena, steps, step_text(arena, &seen, deed_of(arena, trial, step->part, site)));
    }
    if (steps.count && trial->goal == GOAL_MEET)
        VEC_PUSH(arena, steps,
                 "both stand there at once, at the same address, so either may go first");
    else if (steps.count && is_crash(signal))
        VEC_PUSH(arena, steps, format_string(arena, "the program crashes (%s)", strsignal(signal)));
    return steps;
}

static uint32_t site_of_step(struct arena *arena, const struct finding *finding,
                             const struct step *step)
{
    struct site seen = describe_site(arena, step->actor, step->stack, 0);
    return (uint32_t)(matching_site(finding, &seen) - finding->sites.items);
}

/* The pair that met tells the story, though the analysis may have led with another. */
static void lead_with_meeting(struct arena *arena, struct finding *finding,
                              const struct steering_target *target)
{
    uint32_t a = site_of_step(arena, finding, &target->steps[0]),
             b = site_of_step(arena, finding, &target->steps[1]);
    if (MAX(a, b) < finding->leading_sites)
        return;
    bool swaps = finding->sites.items[b].locks.count < finding->sites.items[a].locks.count;
    lead_with(arena, finding, swaps ? (struct site_pair){b, a} : (struct site_pair){a, b});
    if (finding->guard)
        finding->help =
            format_string(arena, "other accesses hold '%s'; take it around %s", finding->guard,
                          location_text(arena, &finding->sites.items[0].location));
}

void weigh_evidence(struct arena *arena, struct trial *trial, const struct steering_target *target,
                    const struct report *observed)
{
    struct finding *finding = trial->finding;
    trial->runs++;
    trial->reached |= target->reached;
    for (enum part part = PART_FIRST; part < PART_COUNT; part++)
        trial->gates[part] = target->gates[part];
    string_vec steps = trial->goal == GOAL_BLOCK
                           ? observed_fault(arena, finding, observed)
                           : steered_steps(arena, trial, target, observed->execution.signal);
    if (!steps.count)
        return;
    if (trial->goal == GOAL_MEET)
        lead_with_meeting(arena, finding, target);
    finding->level = LEVEL_CONFIRMED;
    finding->reason = NULL;
    finding->interleaving = steps;
    finding->confirmation = "confirmed";
}

const char *reason_for_failure(const struct trial *trial)
{
    unsigned parts = 0;
    for (uint32_t i = 0; i < trial->castings.count; i++)
        parts |= 1U << trial->castings.items[i].part;
    /* A race may be between any two of its sites. */
    bool reached = trial->goal == GOAL_MEET && trial->finding->sites.count > 2
                       ? trial->reached
                       : trial->reached == parts;
    /* A misuse takes no luck, so it is its own path that was not taken. */
    reached &= trial->goal != GOAL_BLOCK || trial->finding->kind == KIND_DEADLOCK;
    return !parts         ? "not tried: there is no access or call to hold a thread at"
           : !trial->runs ? "not tried: the budget ran out"
           : reached      ? "reached, but never together"
                          : "not reached with this input";
}
