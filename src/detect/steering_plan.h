/* What `confirm` asks of a run, and what the run answers. It is part of the session. */
#ifndef DETECT_STEERING_PLAN_H
#define DETECT_STEERING_PLAN_H
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* The parts that a site plays:
 *
 *     goal              FIRST                       SECOND                THIRD
 *     GOAL_MEET         the leading access          any other
 *     GOAL_BLOCK        a wait in the cycle         a lock that is held
 *     GOAL_INTERLEAVE   the first step              the second step       what comes between
 *     GOAL_USE_FIRST    the initialisation          the use
 *     GOAL_END_FIRST    the use                     the free or destroy
 */
enum goal { GOAL_MEET, GOAL_BLOCK, GOAL_INTERLEAVE, GOAL_USE_FIRST, GOAL_END_FIRST };
enum part { PART_FIRST, PART_SECOND, PART_THIRD, PART_COUNT };

enum { MOST_STEERED = 16, MOST_STEERED_STEPS = 4 };

/* `site` counts within the executable. It plays its part only below a call at `caller`, if any. */
struct casting {
    uint32_t site, target, part, caller;
};

struct step {
    const struct actor *actor;
    uint32_t stack;
    enum part part;
};

/* How to go about one finding in one run. */
struct tactic {
    unsigned held_parts; /* bit per part at which threads are held */
    unsigned passes;     /* arrivals to let by first */
    unsigned hold_milliseconds;
    bool outside_locks; /* hold them before they enter their critical section */
};

struct steering_target {
    enum goal goal;
    struct tactic tactic;
    const char *variable;               /* the finding's object, if it names no pointer */
    bool anywhere;                      /* its steps need not be at one address */
    _Atomic uint32_t gates[PART_COUNT]; /* the site that enters the part's critical section */

    _Atomic int lock;
    _Atomic unsigned reached; /* bit per part */
    _Atomic uint32_t arrivals, holds, holding;
    _Atomic bool achieved;
    /* A step that has been taken, and waits for its sequel. */
    _Atomic uint32_t step_count;
    struct step steps[MOST_STEERED_STEPS];
    uint64_t location, size;
    _Atomic bool paused; /* the thread of the first step is between its two */
};

struct steering_plan {
    uint32_t target_count, casting_count;
    uint64_t image;                 /* the hash of the executable that the sites are of */
    const struct casting *castings; /* sorted by site */
    bool traps;                     /* stop for a debugger on success */
    struct steering_target targets[MOST_STEERED];
};
#endif
