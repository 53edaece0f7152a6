/* Modules of LLVM IR -> an executable that tells the runtime what it does. */
#ifndef INSTRUMENT_INSTRUMENT_H
#define INSTRUMENT_INSTRUMENT_H
#include "irparse/load.h"

/* An access or a call that could be steered by. */
struct steering_point {
    const struct program *program;
    place_id place;
    uint32_t site;
    const char *callee; /* NULL for an access, and "" for a call through a pointer */
    bool has_body;      /* the callee is part of the program */
    bool touches;       /* it reads, writes or frees memory */
    bool writes, frees;
};

struct instrument_request {
    module_vec modules;
    const char *root; /* as for `load_program` */
    string_vec link_flags;
    const char *output;
    bool prunes;
    /* If it is set, no access is checked, and the points that it accepts call racecheck_step. */
    bool (*steers)(void *context, const struct steering_point *point);
    void *context;
};

/* `hash` identifies the executable's table of sites. */
bool build_instrumented(struct arena *arena, const struct instrument_request *request,
                        uint64_t *hash, struct error *error);
#endif
