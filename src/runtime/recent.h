/* The accesses that a thread has had checked in its present epoch.
 *
 * Shadow memory knows that too, but other threads write to it, and where many read the same memory
 * it is a list. This is the thread's own cache of the answer. Losing an entry costs only time.
 * hooks.ll reads the lines too. */
#ifndef RUNTIME_RECENT_H
#define RUNTIME_RECENT_H
#include "runtime/runtime.h"

enum { LINE = 64, RECENT_SWEEP_BITS = 11 };

/* The index stands for enough of a 48-bit address that the rest fits beside the epoch. */
struct recent_line {
    uint64_t tag, bytes;
};

struct recent_sweep {
    uint64_t tag, address, extent, shape;
};

struct recent {
    struct recent_line lines[2][RECENT_LINES]; /* read, and written */
    struct recent_sweep sweeps[1 << RECENT_SWEEP_BITS];
};

/* Until a thread has a table of its own, it reads this one, which is empty. */
#define NO_RECENT ((struct recent *)SHADOW_ZEROS) // NOLINT(performance-no-int-to-ptr)

/* Both go between `enter` and `leave`. */
void remember_access(uint64_t address, uint64_t size, unsigned kind);
/* How much of a long sweep, from its start, has been made before: in bytes if its count is 1, else
 * in accesses. All of it is then remembered. */
uint64_t recent_part_of(const struct sweep *sweep, unsigned kind);
void free_recent(struct recent *table);

/* Little repeats between events that come close together, and few writes do anywhere. */
static inline bool is_worth_remembering(bool is_new, unsigned kind)
{
    enum { LONG_STREAK = 64 };
    return ++racecheck_thread.streak > LONG_STREAK && !(is_new && kind & RECORD_WRITE);
}

static inline uint64_t line_tag(uint64_t address)
{
    return racecheck_thread.epoch | address / LINE / RECENT_LINES;
}

static inline struct recent_line *recent_line_of(uint64_t address, unsigned kind)
{
    return &racecheck_thread.recent->lines[!!(kind & RECORD_WRITE)][address / LINE % RECENT_LINES];
}

/* The range is not empty, and lies in one line. */
static inline uint64_t bytes_in_line(uint64_t address, uint64_t size)
{
    return UINT64_MAX >> (LINE - size) << address % LINE;
}

static inline bool line_has(uint64_t address, uint64_t size, unsigned kind)
{
    const struct recent_line *line = recent_line_of(address, kind);
    return line->tag == line_tag(address) && !(bytes_in_line(address, size) & ~line->bytes);
}

static inline bool is_recent(uint64_t address, uint64_t size, unsigned kind)
{
    if (size - 1 >= LINE)
        return false;
    uint64_t part = part_within(address, size, LINE);
    return line_has(address, part, kind) &&
           (part == size || line_has(address + part, size - part, kind));
}
#endif
