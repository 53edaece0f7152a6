#include "trace/recorder.h"

#include <unistd.h>

#include "detect/events.h"
#include "detect/observations.h"
#include "support/map.h"
#include "trace/format.h"
#include "trace/writer.h"

/* The program reads the count of drained events, so it is not updated for each. */
enum { BATCH = 1 << 10, MOST_BATCHES = 4 * RING_ENTRIES / BATCH };

/* The maps give the file's id for the session's. A thing is defined when it is first mentioned. */
struct recorder {
    struct arena *arena;
    struct trace_writer *writer;
    struct map strings, sites, stacks, threads;
    uint32_t process_count;
    VEC(uint64_t) last_address; /* by thread */
};

/* Any definitions that the numbers need are written first, as they are worked out. */
#define WRITE(recorder, tag, ...)                                                                  \
    write_entry((recorder)->writer, (tag), (const uint64_t[]){__VA_ARGS__},                        \
                COUNT_OF(((const uint64_t[]){__VA_ARGS__})))

struct recorder *start_recording(struct arena *arena, const char *path, struct error *error)
{
    struct recorder *recorder = ARENA_NEW(arena, struct recorder);
    *recorder = (struct recorder){arena, .writer = writer_open(arena, path, error)};
    if (!recorder->writer)
        return NULL;
    session()->ring = SESSION_NEW(struct event_ring);
    session()->ring->reader = getpid();
    return recorder;
}

static uint32_t next_id(struct recorder *recorder, struct map *map, uint32_t key)
{
    uint32_t id = map->count + 1;
    map_put(recorder->arena, map, key, id);
    return id;
}

static uint32_t string_id(struct recorder *recorder, uint32_t string)
{
    uint32_t id = map_get(&recorder->strings, string);
    if (id || !*site_string(string))
        return id;
    write_string_entry(recorder->writer, site_string(string));
    return next_id(recorder, &recorder->strings, string);
}

static uint32_t site_id(struct recorder *recorder, uint32_t index)
{
    uint32_t id = map_get(&recorder->sites, index);
    if (id || !index)
        return id;
    const struct code_site *site = code_site_at(index);
    WRITE(recorder, TAG_SITE, string_id(recorder, site->file), string_id(recorder, site->directory),
          string_id(recorder, site->function), string_id(recorder, site->object), site->line,
          site->column, site_id(recorder, site->inlined_at),
          (site->in_library ? SITE_IN_LIBRARY : 0) | (site->is_call ? SITE_IS_CALL : 0) |
              (site->is_array ? SITE_IS_ARRAY : 0) | (site->is_free ? SITE_IS_FREE : 0));
    return next_id(recorder, &recorder->sites, index);
}

static uint32_t stack_id(struct recorder *recorder, uint32_t stack)
{
    uint32_t id = stack ? map_get(&recorder->stacks, stack) : 0;
    if (id || !stack)
        return id;
    WRITE(recorder, TAG_STACK, stack_id(recorder, chain_at(stack)->parent),
          site_id(recorder, chain_at(stack)->site));
    return next_id(recorder, &recorder->stacks, stack);
}

/* All the earlier ones come first, so that each keeps its number. */
static uint32_t process_id(struct recorder *recorder, const struct process_record *process)
{
    if (process && process->number > recorder->process_count) {
        process_id(recorder, process->next);
        WRITE(recorder, TAG_PROCESS, process->parent ? process->parent->number : 0,
              string_id(recorder, process->name));
        recorder->process_count++;
    }
    return process ? process->number : 0;
}

static uint32_t thread_id(struct recorder *recorder, const struct actor *actor)
{
    uint32_t id = actor ? map_get(&recorder->threads, actor->number) : 0;
    if (id || !actor)
        return id;
    WRITE(recorder, TAG_THREAD, process_id(recorder, actor->process),
          thread_id(recorder, actor->parent), actor->number, stack_id(recorder, actor->created_at),
          site_id(recorder, actor->name));
    VEC_PUSH(recorder->arena, recorder->last_address, 0);
    return next_id(recorder, &recorder->threads, actor->number);
}

static void write_event(struct recorder *recorder, const struct ring_entry *entry)
{
    const struct event *event = &entry->event;
    uint32_t thread = thread_id(recorder, entry->actor);
    uint64_t distance = event->address - recorder->last_address.items[thread - 1];
    recorder->last_address.items[thread - 1] = event->address;
    WRITE(recorder, event->kind, thread, event->flags, fold_sign(distance), event->amount,
          stack_id(recorder, event->stack), site_id(recorder, event->site),
          thread_id(recorder, event->other));
}

bool drain_events(void *recorder)
{
    struct event_ring *ring = session()->ring;
    unsigned batches = 0;
    for (uint64_t at = ring->read, end;
         batches < MOST_BATCHES && at < (end = MIN(ring->written, at + BATCH)); batches++) {
        for (; at < end; at++)
            write_event(recorder, &ring->entries[at % RING_ENTRIES]);
        ring->read = at;
    }
    return batches;
}

/* A wait is no event until it ends, so one that never did is written as it was seen. */
static void write_hang(struct recorder *recorder, const struct observation *hang)
{
    for (const struct observed_site *site = hang->sites; site < hang->sites + hang->count; site++)
        WRITE(recorder, TAG_WAITER, thread_id(recorder, site->actor),
              stack_id(recorder, site->stack), site->kind,
              site_id(recorder, site->lock ? site->lock->name : 0), stack_id(recorder, site->held));
    write_entry(recorder->writer, hang->kind == OBSERVED_DEADLOCK ? TAG_DEADLOCK : TAG_KEPT_LOCK,
                NULL, 0);
}

bool finish_recording(struct recorder *recorder, const struct execution *execution,
                      struct error *error)
{
    drain_events(recorder);
    for (const struct observation *at = session()->observations; at; at = at->next)
        if (at->kind == OBSERVED_DEADLOCK || at->kind == OBSERVED_KEPT_LOCK)
            write_hang(recorder, at);
    WRITE(recorder, TAG_FINISH, (uint64_t)execution->exit_status, (uint64_t)execution->signal,
          execution->timed_out, session()->gaps & GAP_MEMORY);
    return writer_close(recorder->writer, error);
}

void abandon_recording(struct recorder *recorder)
{
    writer_discard(recorder->writer);
}
