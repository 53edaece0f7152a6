#include "detect/events.h"

#include "detect/access.h"
#include "detect/regions.h"

/* A free is a write. Only the start of a large block is checked, where its header is. */
enum { MOST_FREED_BYTES = 1024 };

static struct heap_block *block_at_address(uint64_t address)
{
    return &chunk_of(address)->blocks[address % CHUNK / BLOCK_STEP];
}

static void on_atomic(struct actor *actor, const struct event *event)
{
    struct sync *sync = sync_at(event->address);
    on_atomic_read(actor, sync, event->flags);
    check_access(actor, event->address, event->amount,
                 RECORD_ATOMIC | (event->flags & ATOMIC_WRITES ? RECORD_WRITE : 0) |
                     (event->flags & ATOMIC_READS ? ACCESS_ALSO_READS : 0),
                 origin_of(actor, event->stack, event->site));
    on_atomic_write(actor, sync, event->flags);
}

static void on_semaphore(struct actor *actor, const struct event *event)
{
    struct sync *semaphore = sync_at(event->address);
    if (event->kind == EVENT_POST) {
        add_units(semaphore, event->flags == POST_OWN ? actor : event->other, event->amount);
    } else if (event->kind == EVENT_TAKE) {
        take_units(semaphore, event->flags ? NULL : actor, event->amount);
        clock_join(&semaphore->second, &actor->clock);
    } else if (orders_by_signals()) {
        clock_join(&actor->clock, &semaphore->second);
    }
    if (!event->flags) {
        actor->inside_semaphore = event->kind != EVENT_POST;
        advance(actor);
    }
}

void on_allocate(struct actor *actor, uint64_t address, uint64_t size, uint32_t stack,
                 uint32_t site)
{
    clear_shadow(address, size);
    if (site)
        *block_at_address(address) = (struct heap_block){intern_node(actor->cache, stack, site, 0),
                                                         (uint32_t)MIN(size, UINT32_MAX)};
}

void on_free(struct actor *actor, uint64_t address, uint64_t size, uint32_t stack, uint32_t site)
{
    if (site)
        check_access(actor, address, MIN(size, MOST_FREED_BYTES), RECORD_WRITE | ACCESS_FREES,
                     origin_of(actor, stack, site));
    *block_at_address(address) = (struct heap_block){0};
}

void detect(struct actor *actor, const struct event *event)
{
    switch (event->kind) {
    case EVENT_ACCESS:
        check_access(actor, event->address, event->amount, event->flags,
                     origin_of(actor, event->stack, event->site));
        break;
    case EVENT_ATOMIC:
        on_atomic(actor, event);
        break;
    case EVENT_FENCE:
        on_fence(actor, event->flags);
        break;
    case EVENT_LOCK:
        on_lock(actor, event->address, event->flags & LOCKED_FOR_READING,
                !(event->flags & LOCKED_BY_TRYING), event->stack);
        break;
    case EVENT_UNLOCK:
        on_unlock(actor, event->address, event->stack);
        break;
    case EVENT_ACQUIRE:
        acquire_from(actor, sync_at(event->address));
        break;
    case EVENT_RELEASE:
        release_into(actor, sync_at(event->address));
        break;
    case EVENT_RENEW:
        renew_sync(event->address);
        if (event->amount)
            sync_at(event->address)->parties = event->amount;
        break;
    case EVENT_ARRIVE:
        on_barrier_arrival(actor, sync_at(event->address));
        break;
    case EVENT_DEPART:
        on_barrier_departure(actor, sync_at(event->address));
        break;
    case EVENT_POST:
    case EVENT_TAKE:
    case EVENT_ZERO_SEEN:
        on_semaphore(actor, event);
        break;
    case EVENT_END:
        end_actor(actor);
        break;
    case EVENT_JOIN:
        join_actor(actor, event->other);
        break;
    case EVENT_ALLOCATE:
        on_allocate(actor, event->address, event->amount, event->stack, event->site);
        break;
    case EVENT_FREE:
        on_free(actor, event->address, event->amount, event->stack, event->site);
        break;
    case EVENT_GLOBAL:
        add_global_region(event->address, event->amount, event->site);
        break;
    default:
        break;
    }
}
