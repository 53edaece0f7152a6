/* Holds threads back so that a static finding happens. A hold is only a delay, and ends as soon as
 * no other thread can move, so every schedule is one that the program could have had. */
#include <malloc.h>
#include <signal.h>

#include "detect/regions.h"
#include "runtime/hooks.h"
#include "support/map.h"
#include "support/text.h"

enum {
    POLL = 100,
    STALL = 5 * MILLISECOND,
    GRACE = 20 * MILLISECOND,
    MOST_HOLDS = 8,
    MOST_GATHERINGS = 64
};

struct arrival {
    struct actor *actor;
    struct steering_target *target;
    enum part part;
    uint64_t location, size;
    unsigned kind;
    uint32_t stack;
};

/* By target: the first of an interleaving's two steps, if this thread is between them. */
static _Thread_local struct arrival pending[MOST_STEERED];

static bool others_can_move(const struct actor *self)
{
    for (const struct process_record *process = session()->processes; process;
         process = process->next)
        for (const struct actor *actor = process->ended ? NULL : process->actors; actor;
             actor = actor->next)
            if (actor != self && !actor->ended && actor->waiting.kind == WAIT_NONE)
                return true;
    return false;
}

/* Until the target has `steps` steps, if that is not 0. */
static void hold(struct actor *actor, struct steering_target *target, uint32_t steps)
{
    uint64_t now = microseconds_now(), last_movement = now,
             end = now + (uint64_t)target->tactic.hold_milliseconds * MILLISECOND;
    int cause = errno;
    actor->waiting.kind = WAIT_HELD;
    target->holding++;
    while (!target->achieved && !(steps && target->step_count >= steps) && now < end &&
           now - last_movement < STALL) {
        system_sleep(POLL);
        now = microseconds_now();
        last_movement = others_can_move(actor) ? now : last_movement;
    }
    target->holding--;
    /* Those that are held with it must see the same standstill. */
    if (target->goal == GOAL_BLOCK)
        system_sleep(STALL);
    actor->waiting.kind = WAIT_NONE;
    errno = cause;
}

static bool is_due(struct steering_target *target, enum part part)
{
    return !target->achieved && target->tactic.held_parts >> part & 1 &&
           target->arrivals++ >= target->tactic.passes &&
           target->holds++ < (target->goal == GOAL_BLOCK ? MOST_GATHERINGS : MOST_HOLDS);
}

static bool is_at_target(const struct arrival *arrival)
{
    const struct steering_target *target = arrival->target;
    return target->anywhere || !arrival->location || !target->location ||
           (arrival->location < target->location + target->size &&
            target->location < arrival->location + arrival->size);
}

/* Only if the target has just `before` steps. A later step must be to the place of the first. */
static bool add_step(const struct arrival *arrival, uint32_t before)
{
    struct steering_target *target = arrival->target;
    spin_lock(&target->lock);
    bool fits =
        !target->achieved && target->step_count == before && (!before || is_at_target(arrival));
    if (fits && !before) {
        target->location = arrival->location;
        target->size = arrival->size;
    }
    if (fits) {
        target->steps[before] = (struct step){arrival->actor, arrival->stack, arrival->part};
        target->step_count++;
    }
    spin_unlock(&target->lock);
    return fits;
}

static void achieve(struct steering_target *target)
{
    target->achieved = true;
    if (session()->plan.traps)
        raise(SIGTRAP);
}

static const struct casting *first_casting(uint32_t site)
{
    const struct steering_plan *plan = &session()->plan;
    const struct casting *low = plan->castings;
    for (const struct casting *high = low + plan->casting_count; low < high;) {
        const struct casting *middle = low + (high - low) / 2;
        if (middle->site < site)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* PART_COUNT if it has none; else its last. */
static enum part part_of(uint32_t site, const struct steering_target *target)
{
    const struct steering_plan *plan = &session()->plan;
    enum part part = PART_COUNT;
    for (const struct casting *at = first_casting(site);
         at < plan->castings + plan->casting_count && at->site == site; at++)
        part = &plan->targets[at->target] == target ? (enum part)at->part : part;
    return part;
}

static void steer_to_meet(const struct arrival *arrival)
{
    struct steering_target *target = arrival->target;
    stand_at(arrival->actor, arrival->location, arrival->size, arrival->kind, arrival->stack);
    struct observed_site other = find_overlap(arrival->actor);
    struct arrival met = *arrival;
    met.actor = (struct actor *)other.actor;
    met.stack = other.stack;
    met.part = other.actor ? part_of(chain_at(other.stack)->site - this_process.first_site, target)
                           : PART_COUNT;
    if (met.part != PART_COUNT && add_step(&met, 0) && add_step(arrival, 1))
        achieve(target);
    else if (!target->holding && is_due(target, arrival->part))
        hold(arrival->actor, target, 0);
    move_on(arrival->actor);
}

/* A wrapper's one line both takes the first lock and waits for the second. */
static void steer_to_block(const struct arrival *arrival)
{
    const struct actor *actor = arrival->actor;
    bool takes_first = !actor->held_count && !actor->inside_semaphore &&
                       part_of(chain_at(arrival->stack)->site - this_process.first_site,
                               arrival->target) == PART_SECOND;
    if (arrival->part == PART_FIRST && !takes_first && is_due(arrival->target, PART_FIRST))
        hold(arrival->actor, arrival->target, 0);
}

static void pause_between_steps(struct arrival *first)
{
    struct steering_target *target = first->target;
    if (target->step_count || !is_due(target, PART_FIRST) || !add_step(first, 0))
        return;
    target->paused = true;
    hold(first->actor, target, 2);
    spin_lock(&target->lock);
    target->paused = false;
    target->step_count = target->step_count == 1 ? 0 : target->step_count;
    spin_unlock(&target->lock);
    system_sleep(STALL);
}

static void steer_to_interleave(const struct arrival *arrival)
{
    struct steering_target *target = arrival->target;
    struct arrival *first = &pending[target - session()->plan.targets];
    bool is_interrupted = target->step_count == 2 && target->steps[0].actor == arrival->actor;
    if (arrival->part == PART_FIRST) {
        *first = *arrival;
        if (is_interrupted)
            target->step_count = 0;
    } else if (arrival->part == PART_THIRD) {
        if (!arrival->actor->held_count && !first->target && is_due(target, PART_THIRD))
            hold(arrival->actor, target, 1);
        if (target->paused && target->steps[0].actor != arrival->actor)
            add_step(arrival, 1);
    } else {
        if (first->target && !is_interrupted && !arrival->actor->held_count)
            pause_between_steps(first);
        first->target = NULL;
        if (target->steps[0].actor == arrival->actor && add_step(arrival, 2))
            achieve(target);
    }
}

/* What ought to come second goes first, while the other waits outside its critical section. */
static void steer_to_reverse(const struct arrival *arrival)
{
    struct steering_target *target = arrival->target;
    if (arrival->part == PART_SECOND) {
        if (!target->paused)
            add_step(arrival, 0);
        return;
    }
    if (!arrival->actor->held_count && !target->step_count && is_due(target, PART_FIRST))
        hold(arrival->actor, target, 1);
    if (target->step_count == 1 && !arrival->actor->held_count)
        system_sleep(GRACE);
    if (target->steps[0].actor != arrival->actor && add_step(arrival, 1))
        achieve(target);
    /* Once it is initialised, no use comes too early. */
    target->paused = target->goal == GOAL_USE_FIRST;
}

/* The same in every run, unlike the stack's id. */
static uint32_t stack_signature(uint32_t stack)
{
    uint64_t hash = 0;
    for (; stack; stack = chain_at(stack)->parent)
        hash = hash_mix(hash + chain_at(stack)->site);
    return (uint32_t)hash | 1;
}

static bool is_below_call(uint32_t stack, uint32_t caller)
{
    for (; caller && stack; stack = chain_at(stack)->parent)
        for (uint32_t site = chain_at(stack)->site; site; site = code_site_at(site)->inlined_at) {
            const struct code_site *here = code_site_at(site),
                                   *wanted = code_site_at(this_process.first_site + caller);
            if (here->line == wanted->line && here->file == wanted->file)
                return true;
        }
    return !caller;
}

/* Code that serves several variables has a finding for each. */
static bool is_other_variable(const struct steering_target *target, uint64_t address)
{
    const char *name =
        target->variable ? site_string(code_site_at(global_site_at(address))->object) : "";
    return *name &&
           !(starts_with(target->variable, name) && strchr(".[+", target->variable[strlen(name)]));
}

void racecheck_step(uint64_t address, uint64_t size, unsigned kind, uint32_t site, uint32_t depth)
{
    static void (*const steer[])(const struct arrival *) = {
        steer_to_meet, steer_to_block, steer_to_interleave, steer_to_reverse, steer_to_reverse};
    struct steering_plan *plan = &session()->plan;
    struct actor *actor = this_process.is_steered ? enter() : NULL;
    if (!actor)
        return;
    if (address && kind & ACCESS_FREES)
        size = malloc_usable_size(at_address(address));
    struct arrival arrival = {actor, .location = address ? location_of_address(address) : 0,
                              MAX(size, 1), kind,
                              origin_of(actor, stack_at(depth), this_process.first_site + site)};
    for (const struct casting *at = first_casting(site);
         at < plan->castings + plan->casting_count && at->site == site; at++) {
        arrival.target = &plan->targets[at->target];
        arrival.part = (enum part)at->part;
        if (arrival.target->achieved || !is_below_call(arrival.stack, at->caller) ||
            (arrival.target->goal == GOAL_MEET &&
             (!size || !address || is_other_variable(arrival.target, address))))
            continue;
        arrival.target->reached |= 1U << at->part;
        if (actor->held_count && !arrival.target->gates[at->part])
            arrival.target->gates[at->part] = stack_signature(actor->held[0].stack);
        steer[arrival.target->goal](&arrival);
    }
    leave();
}

void steer_before_lock(void)
{
    struct steering_plan *plan = &session()->plan;
    struct actor *actor = enter();
    if (!actor)
        return;
    uint32_t gate = actor->held_count ? 0 : stack_signature(current_stack());
    for (uint32_t i = 0; i < plan->target_count; i++) {
        struct steering_target *target = &plan->targets[i];
        enum part late = target->goal == GOAL_INTERLEAVE ? PART_THIRD : PART_FIRST;
        if (pending[i].target && (gate || !target->tactic.outside_locks)) {
            pause_between_steps(&pending[i]);
        } else if (target->goal >= GOAL_INTERLEAVE && gate && gate == target->gates[late] &&
                   !target->step_count && is_due(target, late)) {
            hold(actor, target, 1);
            system_sleep(target->goal == GOAL_INTERLEAVE ? 0 : GRACE);
        }
    }
    leave();
}

/* Memory that was freed is now a new object, which may be used. */
void steer_after_allocation(uint64_t address, uint64_t size)
{
    struct steering_plan *plan = &session()->plan;
    for (uint32_t i = 0; i < plan->target_count; i++) {
        struct arrival block = {
            .target = &plan->targets[i], .location = location_of_address(address), size};
        if (block.target->goal == GOAL_END_FIRST && block.target->step_count == 1 &&
            is_at_target(&block))
            block.target->step_count = 0;
    }
}
