#include "runtime/recent.h"

#include "support/map.h"

/* A thread that does less than this is not worth a table. */
enum { FEWEST_ACCESSES = 64 };

static bool has_table(struct thread_state *self)
{
    if (self->recent == NO_RECENT && ++self->unremembered == FEWEST_ACCESSES) {
        int cause = errno;
        uint64_t table = system_map(0, sizeof *self->recent, MAP_PRIVATE | MAP_ANONYMOUS, -1);
        self->recent = table ? at_address(table) : NO_RECENT;
        errno = cause;
    }
    return self->recent != NO_RECENT;
}

/* Two stretches of memory that are both in use may want the same lines. A line that is put out
 * waits in the other half of the table, marked so that no lookup takes it for one that belongs. */
#define DISPLACED (UINT64_C(1) << 31)

static struct recent_line *spare_line_of(uint64_t address, unsigned kind)
{
    return recent_line_of(address + (uint64_t)RECENT_LINES / 2 * LINE, kind);
}

static void take_over(struct recent_line *line, uint64_t address, unsigned kind)
{
    struct recent_line old = *line;
    *line = (struct recent_line){.tag = line_tag(address)};
    if ((old.tag ^ line->tag) >= DISPLACED)
        return;
    racecheck_thread.has_displaced = true;
    struct recent_line *spare = spare_line_of(address, kind);
    if (spare->tag == (line->tag | DISPLACED))
        line->bytes = spare->bytes;
    *spare = (struct recent_line){old.tag | DISPLACED, old.bytes};
}

void remember_access(uint64_t address, uint64_t size, unsigned kind)
{
    struct thread_state *self = &racecheck_thread;
    if (!self->epoch || !has_table(self))
        return;
    self->epoch_of_lines = self->epoch;
    for (uint64_t part; size; address += part, size -= part) {
        struct recent_line *line = recent_line_of(address, kind);
        part = part_within(address, size, LINE);
        if (line->tag != line_tag(address))
            take_over(line, address, kind);
        line->bytes |= bytes_in_line(address, part);
    }
}

uint64_t recent_part_of(const struct sweep *sweep, unsigned kind)
{
    struct thread_state *self = &racecheck_thread;
    bool is_solid = sweep->count == 1;
    if (!self->epoch || !is_worth_remembering(false, kind) ||
        (!is_solid && (sweep->stride > INT32_MAX || sweep->size > INT32_MAX)) || !has_table(self))
        return 0;
    struct recent_sweep wanted = {
        self->epoch | self->allocations, sweep->address, is_solid ? sweep->size : sweep->count,
        (is_solid ? 0 : pair_key((uint32_t)sweep->stride, (uint32_t)sweep->size)) << 1 |
            !!(kind & RECORD_WRITE)};
    struct recent_sweep *known =
        &self->recent->sweeps[hash_mix(wanted.address ^ wanted.shape) >> (64 - RECENT_SWEEP_BITS)];
    bool is_same = known->tag == wanted.tag && known->address == wanted.address &&
                   known->shape == wanted.shape;
    uint64_t done = is_same ? MIN(known->extent, wanted.extent) : 0;
    if (done < wanted.extent)
        *known = wanted;
    return done;
}

/* Only the thread that allocates need forget: another that has released nothing since it used the
 * old block has raced with the free. */
void forget_accesses(uint64_t address, uint64_t size)
{
    struct thread_state *self = &racecheck_thread;
    self->allocations++;
    if (!self->epoch || self->epoch_of_lines != self->epoch)
        return;
    uint64_t count = MIN((address % LINE + size + LINE - 1) / LINE, RECENT_LINES);
    for (uint64_t i = 0; i < 2 * count; i++) {
        struct recent_line *line = recent_line_of(address + i / 2 * LINE, i % 2 * RECORD_WRITE);
        if (line->tag)
            line->tag = 0;
        line = spare_line_of(address + i / 2 * LINE, i % 2 * RECORD_WRITE);
        if (self->has_displaced && line->tag & DISPLACED)
            line->tag = 0;
    }
}

void free_recent(struct recent *table)
{
    if (table != NO_RECENT)
        system_unmap((uintptr_t)table, sizeof *table);
}
