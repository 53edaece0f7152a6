/* How values change from one turn of a loop to the next. What these build goes where the builder
 * stands, which must be the end of the loop's preheader unless only a constant is of use. */
#ifndef INSTRUMENT_STRIDES_H
#define INSTRUMENT_STRIDES_H
#include "instrument/checks.h"

struct loop {
    const struct instrumenter *instrumenter;
    const struct flow *flow;
    block_id header;
    /* Takes memory that is read again to be unchanged, and sums not to overflow; builds nothing. */
    bool guesses;
};

/* What each turn adds to a value, as 64 bits; NULL if that is not known. */
LLVMValueRef stride_of(const struct loop *loop, LLVMValueRef value);
/* In the first turn, of a value that has a stride. */
LLVMValueRef first_value(const struct loop *loop, LLVMValueRef value);
/* How many turns a loop makes that ends by this branch at its foot; NULL if that is not known. */
LLVMValueRef count_turns(const struct loop *loop, LLVMValueRef branch);
#endif
