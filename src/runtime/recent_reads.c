#include "runtime/recent_reads.h"

/* A thread that does less than this is not worth a table. */
enum { FEWEST_ACCESSES = 256, TABLE_SIZE = RECENT_LINES * sizeof(struct recent_line) };

static bool has_table(struct thread_state *self)
{
    if (!self->recent_reads && ++self->unremembered_reads == FEWEST_ACCESSES) {
        int cause = errno;
        uint64_t table = system_map(0, TABLE_SIZE, MAP_PRIVATE | MAP_ANONYMOUS, -1);
        self->recent_reads = table ? table - SHADOW_ZEROS : 0;
        errno = cause;
    }
    return self->recent_reads;
}

void remember_read(uint64_t address, uint64_t size)
{
    struct thread_state *self = &racecheck_thread;
    if (!self->epoch || size > LINE || !has_table(self))
        return;
    self->epoch_of_reads = self->epoch;
    for (uint64_t part; size; address += part, size -= part) {
        struct recent_line *line = recent_line_of(address);
        uint64_t tag = line_tag(address);
        part = part_within(address, size, LINE);
        line->bytes = (line->tag == tag ? line->bytes : 0) | bytes_in_line(address, part);
        line->tag = tag;
    }
}

/* Only the thread that allocates need forget: another that has released nothing since it read the
 * old block has raced with the free. */
void forget_reads(uint64_t address, uint64_t size)
{
    const struct thread_state *self = &racecheck_thread;
    if (!self->recent_reads || self->epoch_of_reads != self->epoch)
        return;
    uint64_t count = MIN((address % LINE + size + LINE - 1) / LINE, RECENT_LINES);
    for (uint64_t i = 0; i < count; i++)
        if (recent_line_of(address + i * LINE)->tag)
            recent_line_of(address + i * LINE)->tag = 0;
}

void free_recent_reads(uint64_t distance)
{
    if (distance)
        system_unmap(SHADOW_ZEROS + distance, TABLE_SIZE);
}
