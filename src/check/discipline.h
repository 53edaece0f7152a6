/* How consistently a place is locked: the evidence that an access without a lock is a mistake. */
#ifndef CHECK_DISCIPLINE_H
#define CHECK_DISCIPLINE_H
#include "check/accesses.h"

/* A lock that merely happens to be held further up the stack says little. It counts if it belongs
 * to the object, or if much of the code that touches the place always holds some lock. */
enum discipline {
    SELDOM_GUARDED,
    OFTEN_GUARDED,
    NEARLY_ALWAYS_GUARDED, /* but not merely by code that is called both with a lock and without */
};

void find_locked_calls(struct checker *checker);
/* Of a folded extent. */
enum discipline discipline_of(struct checker *checker, struct extent *extent);
#endif
