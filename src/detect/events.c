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

static void on_memory(struct actor *actor, const struct event *event)
{
    if (event->kind == EVENT_FREE) {
        if (event->site)
            check_access(actor, event->address, MIN(event->amount, MOST_FREED_BYTES),
                         RECORD_WRITE | ACCESS_FREES, origin_of(actor, event->stack, event->site));
        *block_at_address(event->address) = (struct heap_block){0};
        return;
    }
    clear_shadow(event->address, event->amount);
    if (!event->site)
        return;
    *block_at_address(event->address) =
        (struct heap_block){intern_node(actor->cache, event->stack, event->site, 0),
                            (uint32_t)MIN(event->amount, UINT32_MAX)};
    expect_dense_use(event->address, event->amount);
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
    case EVENT_FREE:
        on_memory(actor, event);
        break;
    case EVENT_GLOBAL:
        add_global_region(event->address, event->amount, event->site);
        break;
    default:
        break;
    }
}
