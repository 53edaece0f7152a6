/* A static finding -> what a steered run must bring about, and at which sites. */
#ifndef EXECUTE_GOALS_H
#define EXECUTE_GOALS_H
#include "check/finding.h"
#include "detect/steering_plan.h"
#include "instrument/instrument.h"

/* A point of the program that calls racecheck_step. */
struct stepping_point {
    struct steering_point point;
    struct location location; /* the user's; no `file` deep in a library */
};

struct stepping_points {
    struct arena *arena;
    struct map wanted_lines;
    VEC(struct stepping_point) all;
};

/* One finding, and what has been learnt about it. */
struct trial {
    struct finding *finding;
    enum goal goal;
    bool anywhere;                /* its steps need not be at one address */
    VEC(struct casting) castings; /* none if it cannot be steered */
    struct tactic tactic;         /* the last that was tried */
    uint32_t gates[PART_COUNT];
    unsigned reached, runs;
};

void want_sites_of(struct stepping_points *points, const struct finding *finding);
/* For `instrument_request.steers`, with the points as its context. */
bool accept_point(void *points, const struct steering_point *point);
struct trial plan_trial(const struct stepping_points *points, struct finding *finding);
/* The way to go about a trial in a round; they repeat with longer holds. */
struct tactic tactic_for(const struct trial *trial, unsigned round);
bool is_same_line(const struct location *a, const struct location *b);
#endif
