/* Runs a steered program again and again, until its findings have happened or time is up. */
#ifndef EXECUTE_CAMPAIGN_H
#define EXECUTE_CAMPAIGN_H
#include "execute/goals.h"
#include "execute/supervisor.h"

struct campaign {
    struct arena *arena;
    struct launch launch;
    uint64_t image;
    double budget; /* in seconds */
    VEC(struct trial) trials;
    void (*on_progress)(void *context, uint32_t settled, uint32_t total);
    void *context;
    bool traps;     /* for a debugger */
    bool cut_short; /* set if the budget ended it */
};

bool run_campaign(struct campaign *campaign, struct error *error);
/* One run for one trial, with the tactic that it has. */
bool run_trial(struct campaign *campaign, struct trial *trial, struct error *error);
#endif
