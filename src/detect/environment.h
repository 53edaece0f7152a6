/* RACECHECK_OPTIONS, and how separately started programs find one session. */
#ifndef DETECT_ENVIRONMENT_H
#define DETECT_ENVIRONMENT_H
#include "detect/session.h"
#include "support/error.h"

#define OPTIONS_VARIABLE "RACECHECK_OPTIONS"

/* Tells a program which session to join. */
#define SESSION_VARIABLE "RACECHECK_SESSION"

enum { EXIT_ON_FINDINGS = 66 };

struct run_options {
    struct session_options session;
    const char *meeting_file, *report_folder, *suppressions;
    uint32_t exit_status;
};

/* "detector=predict:noise=sleep"; spaces also part them, and a value may be quoted. `text` may be
 * NULL. */
bool parse_run_options(struct arena *arena, const char *text, struct run_options *options,
                       struct error *error);
/* Where other processes can open this process's session. */
const char *session_path(struct arena *arena, int descriptor);
/* The file lists the members' paths. Attaches to a session that one of them still has, or else
 * creates one; with `descriptor` not -1, only adds that. Gives the descriptor, or -1. */
int meet_at(struct arena *arena, const struct run_options *options, int descriptor,
            struct error *error);
#endif
