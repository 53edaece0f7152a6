#include "detect/flows.h"

/* Its clock joins those of the sections of one lock that wrote these bytes, as each ended. The
 * lock guards it, except that readers can run together. */
struct flow {
    struct note note;
    const struct sync *lock;
    unsigned mask;
};

static bool holds(const struct actor *actor, const struct sync *lock)
{
    for (uint32_t i = 0; i < actor->held_count; i++)
        if (actor->held[i].sync == lock)
            return true;
    return false;
}

void follow_flows(struct actor *actor, uint64_t granule, unsigned mask, unsigned kind)
{
    bool reads = !(kind & RECORD_WRITE) || kind & ACCESS_ALSO_READS;
    for (const struct note *note = reads ? first_note(granule) : NULL; note; note = note->next) {
        const struct flow *flow = (const struct flow *)note;
        if (note->kind == NOTE_FLOW && flow->mask & mask && holds(actor, flow->lock))
            clock_join(&actor->clock, &note->clock);
    }
    if (!(kind & RECORD_WRITE) || kind & ACCESS_FREES)
        return;
    actor->writes =
        with_room(actor->writes, actor->write_count, &actor->write_capacity, sizeof *actor->writes);
    actor->writes[actor->write_count++] = (struct written){granule, mask};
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
    if (held->shared)
        spin_unlock(&held->sync->lock);
}
