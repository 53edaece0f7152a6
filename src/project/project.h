/* What the user named -> the programs to examine, as modules in memory. */
#ifndef PROJECT_PROJECT_H
#define PROJECT_PROJECT_H
#include "project/compile.h"
#include "project/linking.h"

struct project_request {
    string_vec inputs;    /* IR, archives, source or "-"; with a database, files to narrow it to */
    const char *database; /* its folder */
    string_vec compiler_flags, build_flags;
    bool from_build; /* the inputs are the sources of a build, which may have several programs */
    struct compile_request compile;
    string_vec expected; /* absolute paths; the sources among them ought to be in the build */
};

struct project {
    unit_vec units;
    linked_program_vec programs;
    const char *root; /* what file names in reports are relative to; NULL leaves them as they are */
    string_vec unlisted; /* expected sources that the build lacks */
};

/* In a build, a unit that does not compile keeps its `failure` and is in no program. */
bool open_project(struct arena *arena, const struct project_request *request,
                  struct project *project, struct error *error);
module_vec program_modules(struct arena *arena, const struct project *project, uint32_t program);
#endif
