/* How each reason for a verdict is put to the user. */
#include "check/rules.h"

static const struct {
    const char *proved, *unproved;
} reasons[REASON_COUNT] = {
    [REASON_SAME_THREAD] =
        {"only one thread runs both",
         "two runs of the thread overlap only if a join does not end the thread that it seems to"},
    [REASON_LIFETIME] =
        {"one thread is not yet started, or already joined",
         "the other thread seems not to be running at that point, but that is not proved"},
    [REASON_LIFECYCLE] =
        {NULL,
         "one side constructs or destroys the object, which callers do not do while it is in use"},
    [REASON_SEMAPHORE] =
        {"a semaphore orders them",
         "a semaphore seems to order them, but more than one post could release the wait"},
    [REASON_FLAG] = {"a flag that is waited for orders them",
                     "a flag or counter that is waited for seems to order them"},
    [REASON_HAND_OFF] = {NULL, "the threads seem to hand the memory over, each time with a signal"},
    [REASON_LAST_REFERENCE] = {NULL, "one side runs only after it has dropped the last reference"},
    [REASON_BARRIER] = {"a barrier lies between them",
                        "they seem to be in different phases of a barrier"},
    [REASON_GATE] = {"the new thread first waits for a lock that its creator still holds",
                     "the new thread seems to wait for a lock that its creator still holds"},
    [REASON_ONCE] = {"one is in an initialisation that the other has waited for",
                     "one seems to be in an initialisation that the other has waited for"},
    [REASON_COMMON_LOCK] = {"both hold the same lock", NULL},
    [REASON_ATOMIC] = {"both are atomic", NULL},
    [REASON_UNPUBLISHED] = {"the object is not yet published",
                            "the object seems to be still under construction"},
    [REASON_OWN_OBJECT] = {"each thread has an object of its own",
                           "each thread seems to have an object of its own"},
    [REASON_PARTITIONED] = {"each thread is given an element of its own",
                            "each thread seems to be given a part of its own"},
    [REASON_RING] = {NULL,
                     "the two seem to be the ends of a ring buffer, kept apart by its cursors"},
    [REASON_BUSY_FLAG] =
        {NULL, "both have found a flag clear and set it, which seems to keep others out"},
    [REASON_LOCK_WORD] = {NULL, "this is the word of a spin lock, which is only polled or cleared"},
    [REASON_DIVIDED] = {NULL,
                        "threads that start their own kind seem to divide the array between them"},
    [REASON_TICKET] =
        {NULL,
         "each thread seems to draw an index of its own, from a counter or a table of free slots"},
    [REASON_UNLINKED] = {NULL, "one side seems to have unlinked the object, and so to own it"},
    [REASON_OTHER_PROCESS] =
        {"each process has a copy of its own",
         "they are in different processes, and the memory is probably not shared"},
    [REASON_MAYBE_SAME_LOCK] =
        {NULL, "both hold a lock that may be the same one, but that is not proved"},
    [REASON_CONDITIONAL_LOCK] =
        {NULL,
         "both hold the same lock if a flag is set, which it presumably is when there are threads"},
    [REASON_GROUP_LOCK] = {NULL, "the first reader seems to hold the lock for all readers"},
    [REASON_TURN] = {NULL, "each thread seems to have waited for its turn"},
    [REASON_ELECTED] = {NULL, "both are behind a test that seems to let just one thread through"},
    [REASON_DOUBLE_BUFFER] =
        {NULL,
         "two pointers that are swapped between barriers probably never point to the same buffer"},
    [REASON_SET_UP] =
        {NULL,
         "one side sets up or tears down one of many such objects, which is probably not in use"},

    [REASON_ASSEMBLY] = {NULL,
                         "both sides synchronise through inline assembly, which is not followed"},
    [REASON_PAUSED] = {NULL, "one side holds a lock at which the other thread seems to be paused"},
    [REASON_SIGNAL_HANDLER] = {NULL,
                               "one side is a signal handler, which may never run at that point"},
    [REASON_CALLBACK] =
        {NULL,
         "one side is a callback, which the code that was given it may never run beside the other"},
    [REASON_EXPECTS_LOCK] =
        {NULL, "one side is an exported function that seems to expect its caller to hold the lock"},
    [REASON_UNTRACKED_THREAD] =
        {NULL, "too many chains of calls start this thread to work out when it runs"},
    [REASON_REMOTE_CODE] = {NULL, "the thread comes here only through several uncertain calls, "
                                  "after a fatal error, or past a test that probably keeps it out"},
    [REASON_LOCKED_STATE] = {NULL, "glibc locks this state, though POSIX does not promise it"},
    [REASON_TYPES_DIFFER] =
        {NULL, "the two see the memory as different types, so they are probably different objects"},
    [REASON_VAGUE_POINTER] =
        {NULL, "a pointer may point to so many objects that the two are probably different ones"},
    [REASON_MANY_OBJECTS] =
        {NULL, "there are many such objects, and nothing shows that two threads use the same one"},
    [REASON_NO_THREAD_EVIDENCE] = {NULL,
                                   "nothing shows that callers may use this from several threads"},
    [REASON_SHUTDOWN] = {NULL, "the thread has first signalled, cancelled or waited for others, "
                               "which may have stopped its users"},
    [REASON_ORDERED_LOCKS] =
        {NULL, "the locks seem to be taken in a fixed order, by address, index or structure"},
    [REASON_VAGUE_LOCK] = {NULL, "it is not certain which lock is meant"},
    [REASON_MAYBE_GATE] =
        {NULL,
         "the threads also hold locks that may be one and the same, which would keep them apart"},
    [REASON_LIMITED_SEATS] = {NULL, "a semaphore seems to admit too few threads to close the ring"},
    [REASON_OTHER_SIGNALLER] = {NULL,
                                "the wait can also be ended by code that does not need the lock"},
    [REASON_SEARCH_BUDGET] =
        {NULL, "the locks form a cycle, but the search for an interleaving ran out of steps"},
    [REASON_MAYBE_RECURSIVE] = {NULL, "the mutex may be recursive"},
    [REASON_CORRELATED_PATHS] = {NULL,
                                 "the conditions around the lock and the unlock may always agree"},
    [REASON_BY_DESIGN] = {NULL,
                          "callers or cleanup handlers outside the analysed code may balance it"},
    [REASON_MASKED_SIGNALS] = {NULL, "the thread changes its signal mask, perhaps around the lock"},
    [REASON_CANNOT_INVALIDATE] = {NULL, "what other threads write does not seem to undo the check"},
    [REASON_BUILT_IN_RELATION] =
        {NULL, "the pointer that passes between the two calls probably orders them"},
};

const char *verdict_reason(struct verdict verdict)
{
    return verdict.level == LEVEL_SAFE ? reasons[verdict.reason].proved
                                       : reasons[verdict.reason].unproved;
}
