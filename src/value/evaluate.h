/* The values of one function, given its arguments. This is where calls are told apart: the
 * pointer tables say what memory holds, and everything else is worked out afresh. */
#ifndef VALUE_EVALUATE_H
#define VALUE_EVALUATE_H
#include "value/ownership.h"

enum certainty { ANY_NUMBER, KNOWN_NUMBER, NOT_ZERO };

struct datum {
    set_id targets;
    int32_t number; /* if it is KNOWN_NUMBER; but see path/trampolines.h */
    uint8_t certainty;
    int8_t shift; /* an owned index is this far from the thread's own: `mine + 1` */
    uint16_t own; /* as when the value was made; see `own_at` */
};
_Static_assert(sizeof(struct datum) == 12, "data are interned, so they must have no padding");

struct evaluation {
    frame_id frame;
    value_id first;
    struct datum *data;
};

/* `arguments` has an entry for each parameter. Values in blocks that constant conditions rule
 * out are left empty. */
struct evaluation evaluate(struct values *values, frame_id frame, const struct datum *arguments);
/* The same function in a child that comes out of `call` with `result`. Earlier values are the
 * parent's, and a loop's current element becomes the child's own. */
struct evaluation evaluate_child(struct values *values, const struct evaluation *parent,
                                 value_id call, struct datum result);
/* False if a constant condition rules this successor of a block out. */
bool edge_is_open(const struct values *values, const struct evaluation *evaluation, block_id block,
                  uint32_t successor);
/* `compare` is an enum compare. */
bool comparison_holds(unsigned compare, int64_t a, int64_t b);
/* What comparisons with constants, one inside the other, make of the number that they test. */
int64_t outcome_for(const struct program *program, value_id test, int64_t number);

static inline struct datum datum_of(const struct evaluation *evaluation, value_id value)
{
    return value ? evaluation->data[value - evaluation->first] : (struct datum){0};
}

/* The value as it stands when `use` uses it. */
static inline struct datum datum_at(const struct values *values,
                                    const struct evaluation *evaluation, value_id use,
                                    value_id value)
{
    struct datum datum = datum_of(evaluation, value);
    datum.own = (uint16_t)own_at(values->ownership, use, value, datum.own);
    return datum;
}
#endif
