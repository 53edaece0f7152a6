/* AtomRace. A thread says where it stands, and then looks at the others. If it finds one still
 * standing at a conflicting access, nothing can have ordered the two. */
#include "detect/access.h"
#include "detect/observations.h"

void stand_at(struct actor *actor, uint64_t location, uint64_t size, unsigned kind, uint32_t origin)
{
    move_on(actor);
    actor->presence.size = size;
    actor->presence.kind = kind;
    actor->presence.origin = origin;
    actor->presence.location = location;
}

struct observed_site find_overlap(const struct actor *actor)
{
    const struct presence *own = &actor->presence;
    for (uint32_t slot = 1; slot <= session()->slot_count; slot++) {
        const struct tenancy *tenancy = session()->slots[slot].tenancies;
        const struct actor *other = tenancy ? tenancy->actor : actor;
        uint64_t location = other->presence.location, size = other->presence.size;
        uint32_t kind = other->presence.kind, origin = other->presence.origin;
        if (other == actor || !location || location >= own->location + own->size ||
            own->location >= location + size || !kinds_conflict(kind, own->kind) ||
            other->presence.location != location || other->presence.origin != origin ||
            other->process->ended)
            continue;
        return observed_access(other, origin, kind);
    }
    return (struct observed_site){0};
}
