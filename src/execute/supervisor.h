/* Runs an instrumented program, and all that it starts, in the current session. */
#ifndef EXECUTE_SUPERVISOR_H
#define EXECUTE_SUPERVISOR_H
#include "check/finding.h"
#include "detect/session.h"
#include "support/error.h"

enum program_output { OUTPUT_KEPT, OUTPUT_TO_ERRORS, OUTPUT_DISCARDED };

struct launch {
    const char *program;
    string_vec arguments; /* with the program's name */
    enum program_output output;
    double timeout;      /* in seconds; 0 for none */
    bool is_interactive; /* a debugger: only its user ends it */
    /* Called again and again while it runs. True if it had work, and so wants no pause. */
    bool (*poll)(void *context);
    /* Ends the run early if it is true. */
    bool (*is_done)(void *context);
    void *context;
};

/* A session whose findings racecheck will report. Its descriptor, or -1. */
int open_supervised_session(struct session_options options, struct error *error);
/* Returns when no instrumented process is left. */
bool supervise(struct arena *arena, int session_descriptor, const struct launch *launch,
               struct execution *execution, struct error *error);
/* Whether a signal has asked racecheck to stop and report what it has. */
bool was_interrupted(void);
#endif
