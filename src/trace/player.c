#include "trace/player.h"

#include "detect/access.h"

/* The thread did not go on using memory that another now has. */
static void leave_memory(const struct event *event)
{
    for (uint32_t slot = 1; slot <= session()->slot_count; slot++) {
        struct actor *actor = session()->slots[slot].tenancies->actor;
        if (actor->presence.location - event->address < event->amount)
            move_on(actor);
    }
}

void play_overlapping(struct actor *actor, const struct event *event)
{
    if (event->kind != EVENT_ACCESS) {
        move_on(actor);
        if (event->kind == EVENT_JOIN)
            move_on(event->other);
        if (event->kind == EVENT_ALLOCATE)
            leave_memory(event);
        detect(actor, event);
        return;
    }
    uint32_t origin = origin_of(actor, event->stack, event->site);
    actor->access_count++;
    stand_at(actor, event->address, event->amount, event->flags, origin);
    struct observed_site other = find_overlap(actor);
    if (other.actor)
        observe_race(event->address, observed_access(actor, origin, event->flags), other);
}
