/* The bytes that a thread has had checked as read in its present epoch.
 *
 * Where many threads read the same memory, its shadow is a list, which is slow to search. This is
 * the thread's own cache of the answer. Losing an entry costs only time. hooks.ll reads it too. */
#ifndef RUNTIME_RECENT_READS_H
#define RUNTIME_RECENT_READS_H
#include "runtime/runtime.h"

/* The index stands for enough of a 48-bit address that the rest fits beside the epoch. */
enum { LINE = 64, RECENT_LINE_BITS = 14, RECENT_LINES = 1 << RECENT_LINE_BITS };

struct recent_line {
    uint64_t tag, bytes;
};

/* Both between `enter` and `leave`. */
void remember_read(uint64_t address, uint64_t size);
void forget_reads(uint64_t address, uint64_t size);
void free_recent_reads(uint64_t distance);

static inline uint64_t line_tag(uint64_t address)
{
    return racecheck_thread.epoch | address / LINE / RECENT_LINES;
}

static inline struct recent_line *recent_line_of(uint64_t address)
{
    struct recent_line *lines = at_address(SHADOW_ZEROS + racecheck_thread.recent_reads);
    return &lines[address / LINE % RECENT_LINES];
}

/* The range is not empty, and lies in one line. */
static inline uint64_t bytes_in_line(uint64_t address, uint64_t size)
{
    return UINT64_MAX >> (LINE - size) << address % LINE;
}

static inline bool line_has(uint64_t address, uint64_t size)
{
    const struct recent_line *line = recent_line_of(address);
    return line->tag == line_tag(address) && !(bytes_in_line(address, size) & ~line->bytes);
}

static inline bool was_read_recently(uint64_t address, uint64_t size)
{
    if (size - 1 >= LINE)
        return false;
    uint64_t part = part_within(address, size, LINE);
    return line_has(address, part) && (part == size || line_has(address + part, size - part));
}
#endif
