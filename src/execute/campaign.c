#include "execute/campaign.h"

#include "detect/describe.h"
#include "detect/system.h"
#include "execute/evidence.h"

enum {
    ROUNDS = 12,
    SHARED_ROUNDS = 3,    /* in which trials go several to a run */
    ROUNDS_TO_REACH = 3,  /* after which one whose sites no thread came to is given up */
    HEAD_START = 3,       /* of likely findings over possible ones, in rounds */
    RUNS_IN_BUDGET = 6,   /* at least, even if the program never ends */
    TIME_TO_END = SECOND, /* once all is achieved: to crash, or to clean up */
};

struct batch {
    struct trial *trials[MOST_STEERED];
    uint32_t count;
    uint64_t achieved_at;
};

static int compare_castings(const void *left, const void *right)
{
    const struct casting *a = left, *b = right;
    return a->site != b->site       ? THREE_WAY(a->site, b->site)
           : a->target != b->target ? THREE_WAY(a->target, b->target)
           : a->part != b->part     ? THREE_WAY(a->part, b->part)
                                    : THREE_WAY(a->caller, b->caller);
}

static const char *shared_variable_name(const char *object)
{
    size_t size = strlen(object) + 1;
    return strpbrk(object, "*>' ") ? NULL : memcpy(session_alloc(size), object, size);
}

static void write_plan(const struct campaign *campaign, const struct batch *batch)
{
    struct steering_plan *plan = &session()->plan;
    uint32_t total = 0, count = 0;
    for (uint32_t i = 0; i < batch->count; i++)
        total += batch->trials[i]->castings.count;
    struct casting *castings = session_alloc(total * sizeof *castings);
    for (uint32_t i = 0; i < batch->count; i++) {
        const struct trial *trial = batch->trials[i];
        struct steering_target *target = &plan->targets[i];
        target->goal = trial->goal;
        target->tactic = trial->tactic;
        target->anywhere = trial->anywhere;
        target->variable = trial->anywhere ? NULL : shared_variable_name(trial->finding->object);
        for (enum part part = PART_FIRST; part < PART_COUNT; part++)
            target->gates[part] = trial->gates[part];
        for (uint32_t j = 0; j < trial->castings.count; j++) {
            castings[count] = trial->castings.items[j];
            castings[count++].target = i;
        }
    }
    qsort(castings, total, sizeof *castings, compare_castings);
    for (uint32_t i = 0; i < total; i++)
        if (!i || compare_castings(&castings[i], &castings[plan->casting_count - 1]))
            castings[plan->casting_count++] = castings[i];
    plan->castings = castings;
    plan->target_count = batch->count;
    plan->image = campaign->image;
    plan->traps = campaign->traps;
}

static bool has_had_time_to_end(void *context)
{
    struct batch *batch = context;
    for (uint32_t i = 0; i < batch->count; i++)
        if (!session()->plan.targets[i].achieved)
            return false;
    batch->achieved_at = batch->achieved_at ? batch->achieved_at : microseconds_now();
    return microseconds_now() - batch->achieved_at > TIME_TO_END;
}

static bool run_batch(struct campaign *campaign, struct batch *batch, double timeout,
                      struct error *error)
{
    int descriptor =
        open_supervised_session((struct session_options){.detector = DETECTOR_HB}, error);
    if (descriptor < 0)
        return false;
    write_plan(campaign, batch);
    struct report observed = {.arena = campaign->arena};
    struct launch launch = campaign->launch;
    launch.timeout = timeout;
    launch.is_done = campaign->traps ? NULL : has_had_time_to_end;
    launch.context = batch;
    off_t input_start = lseek(STDIN_FILENO, 0, SEEK_CUR);
    bool done = supervise(campaign->arena, descriptor, &launch, &observed.execution, error);
    if (input_start >= 0)
        lseek(STDIN_FILENO, input_start, SEEK_SET);
    if (done)
        describe_session(&observed);
    for (uint32_t i = 0; done && i < batch->count; i++)
        weigh_evidence(campaign->arena, batch->trials[i], &session()->plan.targets[i], &observed);
    session_close(descriptor);
    return done;
}

static double run_timeout(const struct campaign *campaign)
{
    return campaign->launch.timeout > 0 ? campaign->launch.timeout
                                        : campaign->budget / RUNS_IN_BUDGET;
}

bool run_trial(struct campaign *campaign, struct trial *trial, struct error *error)
{
    return run_batch(campaign, &(struct batch){{trial}, .count = 1},
                     campaign->traps ? 0 : run_timeout(campaign), error);
}

static bool is_open(const struct trial *trial)
{
    return trial->castings.count && trial->finding->level != LEVEL_CONFIRMED &&
           trial->runs < ROUNDS && (trial->reached || trial->runs < ROUNDS_TO_REACH);
}

/* A hang or a crash would end the run for the others, and a hold at a common site delay them. */
static bool may_join(const struct batch *batch, const struct trial *trial)
{
    if (!batch->count)
        return true;
    if (MAX(trial->runs, batch->trials[0]->runs) >= SHARED_ROUNDS || batch->count == MOST_STEERED ||
        trial->goal != GOAL_MEET || batch->trials[0]->goal != GOAL_MEET)
        return false;
    for (uint32_t i = 0; i < batch->count; i++)
        if (is_same_line(&batch->trials[i]->finding->sites.items[0].location,
                         &trial->finding->sites.items[0].location))
            return false;
    return true;
}

static struct batch next_batch(struct campaign *campaign, unsigned round)
{
    struct batch batch = {0};
    uint32_t settled = 0;
    for (uint32_t i = 0; i < campaign->trials.count; i++) {
        struct trial *trial = &campaign->trials.items[i];
        settled += !is_open(trial);
        unsigned due = trial->runs + (trial->finding->level == LEVEL_POSSIBLE ? HEAD_START : 0);
        if (!is_open(trial) || due > round || !may_join(&batch, trial))
            continue;
        trial->tactic = tactic_for(trial, trial->runs);
        batch.trials[batch.count++] = trial;
    }
    campaign->on_progress(campaign->context, settled, campaign->trials.count);
    return batch;
}

bool run_campaign(struct campaign *campaign, struct error *error)
{
    uint64_t deadline = microseconds_now() + (uint64_t)(campaign->budget * SECOND);
    for (unsigned round = 0; round < ROUNDS + HEAD_START;) {
        struct batch batch = next_batch(campaign, round);
        uint64_t now = microseconds_now();
        if (!batch.count) {
            round++;
        } else if (now >= deadline || was_interrupted()) {
            campaign->cut_short = true;
            break;
        } else if (!run_batch(campaign, &batch,
                              MIN(run_timeout(campaign), (double)(deadline - now) / SECOND),
                              error)) {
            return false;
        }
    }
    return true;
}
