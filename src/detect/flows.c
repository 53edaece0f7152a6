#include "detect/flows.h"

/* As a mask, on the first granule of a span: a long write is one flow for each span. */
enum { WHOLE_SPAN = RECORD_BYTES + 1 };

/* Its clock joins those of the sections of one lock that wrote these bytes, as each ended. The
 * lock guards it, except that readers can run together. The lock's second clock joins its flows. */
struct flow {
    struct note note;
    const struct sync *lock;
    unsigned mask;
};

/* With no `lock`, any will do. */
static bool holds_with_news(const struct actor *actor, const struct sync *lock)
{
    for (uint32_t i = 0; i < actor->held_count; i++)
        if (actor->held[i].has_news && (!lock || actor->held[i].sync == lock))
            return true;
    return false;
}

static unsigned mask_of(uint64_t address, uint64_t size)
{
    return ((1U << size) - 1) << address % GRANULE;
}

static void join_flows(struct actor *actor, uint64_t granule, unsigned mask)
{
    for (const struct note *note = first_note(granule); note; note = note->next) {
        const struct flow *flow = (const struct flow *)note;
        if (note->kind == NOTE_FLOW && flow->mask & mask && holds_with_news(actor, flow->lock))
            clock_join(&actor->clock, &note->clock);
    }
}

static void follow_read(struct actor *actor, uint64_t address, uint64_t size)
{
    for (uint64_t span = address - address % SPAN; size && span < address + size; span += SPAN)
        join_flows(actor, span, WHOLE_SPAN);
    for (uint64_t part; size; address += part, size -= part) {
        part = part_within(address, size, GRANULE);
        join_flows(actor, address - address % GRANULE, mask_of(address, part));
    }
}

static void note_write(struct actor *actor, uint64_t address, uint64_t size)
{
    for (uint64_t part; size; address += part, size -= part) {
        part = address % SPAN == 0 && size >= SPAN ? SPAN : part_within(address, size, GRANULE);
        __builtin_prefetch(first_note(address));
        actor->writes = with_room(actor->writes, actor->write_count, &actor->write_capacity,
                                  sizeof *actor->writes);
        actor->writes[actor->write_count++] = (struct written){
            address - address % GRANULE, part == SPAN ? WHOLE_SPAN : mask_of(address, part)};
    }
}

void follow_flows(struct actor *actor, uint64_t address, uint64_t size, unsigned kind)
{
    if ((!(kind & RECORD_WRITE) || kind & ACCESS_ALSO_READS) && holds_with_news(actor, NULL))
        follow_read(actor, address, size);
    if (kind & RECORD_WRITE && !(kind & ACCESS_FREES))
        note_write(actor, address, size);
}

static struct flow *flow_for(struct written written, const struct sync *lock)
{
    for (;;) {
        struct note *first = first_note(written.granule);
        for (struct note *note = first; note; note = note->next) {
            struct flow *flow = (struct flow *)note;
            if (note->kind == NOTE_FLOW && flow->lock == lock && flow->mask == written.mask)
                return flow;
        }
        struct flow *flow = SESSION_NEW(struct flow);
        *flow = (struct flow){{.kind = NOTE_FLOW, .size = sizeof *flow}, lock, written.mask};
        if (add_note(written.granule, first, &flow->note))
            return flow;
    }
}

void publish_writes(struct actor *actor, const struct held *held)
{
    if (held->shared)
        spin_lock(&held->sync->lock);
    for (uint32_t i = held->first_write; i < actor->write_count; i++)
        clock_join(&flow_for(actor->writes[i], held->sync)->note.clock, &actor->clock);
    if (held->first_write < actor->write_count)
        clock_join(&held->sync->second, &actor->clock);
    if (held->shared)
        spin_unlock(&held->sync->lock);
}
