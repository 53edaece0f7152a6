/* Eraser. A byte is virgin, then exclusive to one thread; once another comes to it, it is shared,
 * or after a write shared and modified, with the locks that every access has held since. It is
 * exclusive again to a thread that create and join have ordered after all of those. */
#include "detect/access.h"
#include "detect/observations.h"

enum state { EXCLUSIVE, SHARED, SHARED_MODIFIED };

struct locksets_note {
    struct note note;
    spinlock lock;
    uint8_t states[GRANULE];
    uint32_t candidates[GRANULE]; /* chains of locks */
};

static struct locksets_note *note_for(uint64_t granule, bool add)
{
    for (;;) {
        struct note *first = first_note(granule), *note = first;
        while (note && note->kind != NOTE_ERASER)
            note = note->next;
        if (note || !add)
            return (struct locksets_note *)note;
        note = session_alloc(sizeof(struct locksets_note));
        *note = (struct note){.kind = NOTE_ERASER, .size = sizeof(struct locksets_note)};
        if (add_note(granule, first, note))
            return (struct locksets_note *)note;
    }
}

/* A read lock protects a read, but not a write. */
static bool protects(const struct actor *actor, const struct sync *lock, bool writes)
{
    for (uint32_t i = 0; i < actor->held_count; i++)
        if (actor->held[i].sync == lock)
            return !writes || !actor->held[i].shared;
    return false;
}

static uint32_t still_held(struct actor *actor, uint32_t chain, bool writes)
{
    if (!chain)
        return 0;
    struct chain_node node = *chain_at(chain);
    uint32_t rest = still_held(actor, node.parent, writes);
    if (!protects(actor, chained_lock(&node), writes))
        return rest;
    uint32_t kept =
        rest == node.parent ? chain : intern_node(actor->cache, rest, node.site, node.lock);
    return kept ? kept : chain;
}

static void refine_byte(struct actor *actor, struct locksets_note *note, unsigned byte,
                        uint64_t granule, record access)
{
    bool writes = access & RECORD_WRITE;
    record other = concurrent_record(actor, granule, access);
    uint8_t *state = &note->states[byte];
    if (!other) {
        *state = EXCLUSIVE;
        return;
    }
    note->candidates[byte] =
        still_held(actor, *state == EXCLUSIVE ? held_chain(actor) : note->candidates[byte], writes);
    *state = writes ? SHARED_MODIFIED : MAX(*state, SHARED);
    if (*state == SHARED_MODIFIED && !note->candidates[byte] && kinds_conflict(access, other) &&
        !(session()->gaps & GAP_ORIGINS))
        observe_race_of_records(actor, granule, access, other);
}

void refine_locksets(struct actor *actor, uint64_t granule, record access)
{
    struct locksets_note *note = note_for(granule, concurrent_record(actor, granule, access));
    if (!note)
        return;
    spin_lock(&note->lock);
    for (unsigned byte = 0; byte < GRANULE; byte++)
        if (access >> byte & 1)
            refine_byte(actor, note, byte, granule, (access & ~(record)RECORD_BYTES) | 1U << byte);
    spin_unlock(&note->lock);
}
