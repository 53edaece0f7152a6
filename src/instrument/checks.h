/* The checks of plain accesses, on their way from one for each access to as few as will do.
 *
 * A check is first a *marker*: a call that LLVM keeps in its order with other calls, but that does
 * not hinder it from moving or merging the program's own loads and stores. Once the code is
 * simplified, the markers are thinned out, and each that is left becomes a hook. */
#ifndef INSTRUMENT_CHECKS_H
#define INSTRUMENT_CHECKS_H
#include "instrument/instrumenter.h"

#define MARKER "racecheck.check"

/* `count` accesses of `size` bytes, each `stride` on from the last. In the marker's order. */
struct check {
    LLVMValueRef address, size, stride, count, kind, site, depth;
};

/* checks.c */
struct check single_check(const struct instrumenter *self, LLVMValueRef address, uint32_t size,
                          unsigned kind, uint32_t site);
void build_check(struct instrumenter *self, const char *hook, struct check check);
bool is_marker(LLVMValueRef instruction);
struct check check_of(LLVMValueRef marker);
/* `flow` is NULL if the markers are to stay where they are. */
void replace_markers(struct instrumenter *self, const struct flow *flow);

/* repeats.c: drops the markers that repeat another in the same epoch. */
void drop_repeated_checks(const struct flow *flow);

/* lifting.c: moves the markers out of the loops whose accesses are known beforehand. */
void lift_checks(struct instrumenter *self, const struct flow *flow);

/* sweeps.c: replaces the markers in loops whose addresses are likely to step or to stay put. */
void gather_sweeps(struct instrumenter *self, const struct flow *flow, function_id function);

static inline bool is_number(LLVMValueRef value, int64_t number)
{
    return value && LLVMIsAConstantInt(value) && LLVMConstIntGetSExtValue(value) == number;
}
#endif
