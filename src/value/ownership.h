/* Why a pointer, or an index, may belong to one thread alone. */
#ifndef VALUE_OWNERSHIP_H
#define VALUE_OWNERSHIP_H
#include "value/values.h"

enum own {
    OWN_LOCAL = 1 << 0,        /* this thread made it, and did not get it back from shared memory */
    OWN_FRESH = 1 << 1,        /* and no other thread can know of it yet */
    OWN_ARGUMENT = 1 << 2,     /* it comes from the argument that this thread was started with */
    OWN_SLOT = 1 << 3,         /* this round's element, in a loop that starts or joins threads */
    OWN_TICKET = 1 << 4,       /* chosen by a number drawn from a locked or atomic counter */
    OWN_TAKEN = 1 << 5,        /* this thread unlinked it from where it found it */
    OWN_UNPROVED = 1 << 6,     /* the above is a guess */
    OWN_BY_INDEX = 1 << 7,     /* the above holds for the element, not for the array */
    OWN_SET_UP = 1 << 8,       /* it is being filled in, as by a constructor; see set_up.c */
    OWN_FIRST_CURSOR = 1 << 9, /* chosen by one of the two cursors of a ring; see rings.c */
    OWN_SECOND_CURSOR = 1 << 10,
    OWN_CURSOR = OWN_FIRST_CURSOR | OWN_SECOND_CURSOR,
};

struct ownership *ownership_new(struct values *values);
/* What a value owns by the way that it is made, such as an allocation or an unlinking load. */
unsigned own_from_origin(struct ownership *ownership, value_id value);
/* What is left of `own`, the pointer's ownership when it was made, by the time of `use`: a load,
 * store or call. */
unsigned own_at(struct ownership *ownership, value_id use, value_id pointer, unsigned own);
/* What a thread-local variable keeps of the thread's argument, or of a ticket; 0 for other memory.
 */
unsigned own_kept_by_thread(struct ownership *ownership, target_id variable);
/* Whether each round of a loop gives its element to a thread, or to a queue. */
bool hands_elements_out(struct ownership *ownership, value_id counter);
/* Whether a store gives a new allocation its only home. */
bool stores_new_object(struct ownership *ownership, value_id store);
#endif
