#include "report/report.h"

static const char *const explanations[KIND_COUNT] = {
    [KIND_DATA_RACE] =
        "data-race: two threads can touch the same memory at once, and at least one writes.\n"
        "\n"
        "Nothing orders the two accesses, they hold no lock in common, and they are not both\n"
        "atomic. In C and C++ that is undefined behaviour, also for flags and volatile variables.\n"
        "\n"
        "Usual repairs:\n"
        "  - Take the lock that the other accesses hold; the help line names it.\n"
        "  - For one counter or flag, declare it _Atomic.\n"
        "  - Write it before pthread_create, or read it after pthread_join.\n"
        "  - Give each thread its own copy.\n",
    [KIND_DEADLOCK] =
        "deadlock: threads can each hold something that the next one waits for.\n"
        "\n"
        "The cycle can run through locks taken in different orders, through two locks of one kind\n"
        "(transfer(a, b) beside transfer(b, a)), through a join or wait made while holding a lock\n"
        "that the other side needs, or through a signal handler that takes an interrupted lock.\n"
        "\n"
        "Usual repairs:\n"
        "  - Take the locks in one order everywhere; order two of a kind by address or index.\n"
        "  - Release the lock before the join or wait.\n"
        "  - Try the second lock, and let go of the first if that fails.\n"
        "  - In a signal handler, only set a flag or write to a pipe.\n",
    [KIND_DOUBLE_LOCK] =
        "double-lock: a thread takes a lock that it already holds, and waits for itself.\n"
        "\n"
        "It happens in loops, in recursion, in callbacks, and when a reader asks to write.\n"
        "\n"
        "Usual repairs:\n"
        "  - Split the function into one that locks and one that expects the lock.\n"
        "  - Release a read lock before taking the write lock, then check the state again.\n"
        "  - If the nesting is meant, make the mutex PTHREAD_MUTEX_RECURSIVE.\n",
    [KIND_MISSING_UNLOCK] =
        "missing-unlock: some path leaves a lock held that the other paths release, or a thread\n"
        "ends while it holds one. The next thread to want the lock waits for ever.\n"
        "\n"
        "Usual repairs:\n"
        "  - Unlock on the branch that the report shows.\n"
        "  - Leave the function through one label that unlocks; in C++, use std::lock_guard.\n",
    [KIND_BAD_UNLOCK] =
        "bad-unlock: a thread releases a lock that it does not hold, waits on a condition without\n"
        "its mutex, or destroys or initialises a lock that it holds.\n"
        "\n"
        "With a default mutex this is undefined, and can let two threads in at once.\n"
        "\n"
        "Usual repairs:\n"
        "  - Remove the extra unlock, or return after the first.\n"
        "  - Lock the mutex before pthread_cond_wait.\n"
        "  - To hand a lock to another thread, use a semaphore.\n",
    [KIND_ATOMICITY_VIOLATION] =
        "atomicity-violation: two steps that belong together are in separate critical sections,\n"
        "and another thread can change the value between them.\n"
        "\n"
        "Each access is locked, so there is no data race, but an update is lost or a check goes\n"
        "stale.\n"
        "\n"
        "Usual repairs:\n"
        "  - Hold the lock from the first step to the second.\n"
        "  - Read the value again after taking the lock, and retry if it has changed.\n"
        "  - Wait on a condition in a while loop; update an atomic in one operation.\n",
    [KIND_ORDER_VIOLATION] =
        "order-violation: one thread's step must come before another's, and nothing makes it so.\n"
        "\n"
        "Typical are a use before initialisation, and a use after free, destroy, or the return of\n"
        "the function whose local it is. A lock keeps the steps apart, but does not order them.\n"
        "\n"
        "Usual repairs:\n"
        "  - Initialise before pthread_create; free or destroy after pthread_join.\n"
        "  - Wait for a flag with a condition variable, or for a semaphore.\n",
    [KIND_GUARD_VIOLATION] =
        "guard-violation: code breaks a contract from RC_GUARDED_BY, RC_REQUIRES or the 'guards'\n"
        "of .racecheck.yaml.\n"
        "\n"
        "Usual repairs:\n"
        "  - Take the named lock around the access or call.\n"
        "  - If the contract is out of date, correct it; mark a deliberate exception RC_IGNORE.\n",
};

const char *explanation(enum finding_kind kind)
{
    return explanations[kind];
}
