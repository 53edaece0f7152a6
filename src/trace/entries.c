#include "trace/entries.h"

#include <signal.h>

#include "detect/observations.h"
#include "trace/addresses.h"
#include "trace/format.h"
#include "trace/player.h"

enum { LONGEST_CHECKED_ACCESS = 256 << 20, ALL_GAPS = 2 * GAP_OBSERVATIONS - 1 };

static const char too_much_memory[] = "it uses more areas of memory than can be followed";

struct recorded_thread {
    struct actor *actor;
    uint64_t last_address;
};

/* Each table gives the session's id for the recording's, and starts with one for "none". */
struct entry_player {
    struct reading *reading;
    struct arena *arena;
    const uint8_t *at, *end;
    const char *problem; /* the first; after it, numbers read as 0 */
    id_vec strings, sites, stacks, processes;
    VEC(struct recorded_thread) threads;
    VEC(struct observed_site) waiters;
    struct address_map addresses;
    uint32_t live_threads;
    bool finished;
};

struct entry_player *entry_player_new(struct reading *reading)
{
    struct arena *arena = reading->arena;
    struct entry_player *player = ARENA_NEW(arena, struct entry_player);
    *player = (struct entry_player){reading, arena, .addresses = {.arena = arena}};
    VEC_EXTEND(arena, player->strings, 1);
    VEC_EXTEND(arena, player->sites, 1);
    VEC_EXTEND(arena, player->stacks, 1);
    VEC_EXTEND(arena, player->processes, 1);
    VEC_EXTEND(arena, player->threads, 1);
    return player;
}

/* Whether all is still well. */
static bool require(struct entry_player *player, bool condition, const char *problem)
{
    if (!condition && !player->problem)
        player->problem = problem;
    return !player->problem;
}

static uint64_t take_number(struct entry_player *player)
{
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 64 && player->at < player->end; shift += 7) {
        number |= (uint64_t)(*player->at & 0x7f) << shift;
        if (*player->at++ < 0x80)
            return number;
    }
    require(player, false, "a number does not end");
    return 0;
}

static uint32_t take_up_to(struct entry_player *player, uint32_t largest)
{
    uint64_t number = take_number(player);
    return require(player, number <= largest, "a number is out of range") ? (uint32_t)number : 0;
}

static uint32_t take_index(struct entry_player *player, uint32_t count)
{
    uint64_t index = take_number(player);
    return require(player, index < count, "it refers to something that is not defined")
               ? (uint32_t)index
               : 0;
}

static uint32_t take_id(struct entry_player *player, const id_vec *table)
{
    return table->items[take_index(player, table->count)];
}

static struct recorded_thread *take_thread(struct entry_player *player)
{
    return &player->threads.items[take_index(player, player->threads.count)];
}

static void define_string(struct entry_player *player)
{
    char string[LONGEST_TRACE_STRING + 1];
    uint32_t size = take_up_to(player, LONGEST_TRACE_STRING);
    if (!require(player, size <= (size_t)(player->end - player->at), "a string does not end"))
        return;
    memcpy(string, player->at, size);
    string[size] = '\0';
    player->at += size;
    VEC_PUSH(player->arena, player->strings, add_site_string(string));
}

static void define_site(struct entry_player *player)
{
    struct code_site site = {.file = take_id(player, &player->strings)};
    site.directory = take_id(player, &player->strings);
    site.function = take_id(player, &player->strings);
    site.object = take_id(player, &player->strings);
    site.line = take_up_to(player, UINT32_MAX);
    site.column = take_up_to(player, UINT32_MAX);
    site.inlined_at = take_id(player, &player->sites);
    uint32_t flags = take_up_to(player, 2 * SITE_IS_FREE - 1);
    site.in_library = (flags & SITE_IN_LIBRARY) != 0;
    site.is_call = (flags & SITE_IS_CALL) != 0;
    site.is_array = (flags & SITE_IS_ARRAY) != 0;
    site.is_free = (flags & SITE_IS_FREE) != 0;
    VEC_PUSH(player->arena, player->sites, add_code_site(site));
}

static void define_stack(struct entry_player *player)
{
    uint32_t parent = take_id(player, &player->stacks), site = take_id(player, &player->sites);
    uint32_t stack = find_node(parent, site, 0);
    VEC_PUSH(player->arena, player->stacks, stack ? stack : find_node(0, site, 0));
}

static void define_process(struct entry_player *player)
{
    struct process_record *parent = block_with_id(take_id(player, &player->processes));
    uint32_t name = take_id(player, &player->strings);
    VEC_PUSH(player->arena, player->processes, block_id_of(add_process(0, name, parent)));
}

static void define_thread(struct entry_player *player)
{
    struct process_record *process = block_with_id(take_id(player, &player->processes));
    struct actor *parent = take_thread(player)->actor;
    uint32_t number = take_up_to(player, UINT32_MAX), created_at = take_id(player, &player->stacks),
             name = take_id(player, &player->sites);
    require(player, process, "a thread has no process");
    require(player, number > (parent ? parent->number : 0), "a thread is older than its parent");
    if (!require(player, ++player->live_threads <= MOST_LIVE_THREADS,
                 "more than 65536 threads are alive"))
        return;
    bool is_fork = parent && !process->actors;
    /* The slot of a parent that has ended is no longer its own to advance. */
    struct actor *actor =
        start_actor(process, parent && !parent->ended ? parent : NULL, created_at);
    if (parent && parent->ended)
        join_actor(actor, parent);
    actor->parent = parent;
    actor->number = number;
    actor->name = name;
    VEC_PUSH(player->arena, player->threads, (struct recorded_thread){.actor = actor});
    require(player, !is_fork || inherit_globals(&player->addresses, actor), too_much_memory);
}

static void define_waiter(struct entry_player *player)
{
    struct actor *actor = take_thread(player)->actor;
    struct sync *lock = SESSION_NEW(struct sync);
    struct observed_site site = {actor, take_id(player, &player->stacks), .lock = lock};
    site.kind = take_up_to(player, WAIT_HELD);
    lock->name = take_id(player, &player->sites);
    site.held = take_id(player, &player->stacks);
    require(player, player->waiters.count < MOST_LIVE_THREADS, "too many threads are waiting");
    if (!require(player, actor, "a wait has no thread"))
        return;
    site.locks = actor->ended ? 0 : held_chain(actor);
    VEC_PUSH(player->arena, player->waiters, site);
}

static void observe_waiters(struct entry_player *player, enum observation_kind kind)
{
    if (!require(player, player->waiters.count, "a deadlock has no threads"))
        return;
    struct observation *observation = new_observation(kind, player->waiters.count);
    memcpy(observation->sites, player->waiters.items,
           player->waiters.count * sizeof *observation->sites);
    player->waiters.count = 0;
    session()->deadlocked = true;
    publish_observation(observation);
}

static void finish(struct entry_player *player)
{
    struct execution *execution = &player->reading->execution;
    execution->runs = 1;
    execution->exit_status = (int)take_up_to(player, UINT8_MAX);
    execution->signal = (int)take_up_to(player, NSIG - 1);
    execution->timed_out = take_up_to(player, 1);
    session()->gaps |= take_up_to(player, ALL_GAPS);
    player->finished = true;
}

static bool is_about_memory(enum event_kind kind)
{
    return kind == EVENT_ACCESS || kind == EVENT_ATOMIC || kind == EVENT_ALLOCATE ||
           kind == EVENT_FREE || kind == EVENT_GLOBAL;
}

static bool has_address(enum event_kind kind)
{
    return kind != EVENT_FENCE && kind != EVENT_START && kind != EVENT_END && kind != EVENT_JOIN;
}

static void play_event(struct entry_player *player, struct actor *actor, struct event event)
{
    bool is_access = event.kind == EVENT_ACCESS || event.kind == EVENT_ATOMIC;
    if (is_access && event.amount > LONGEST_CHECKED_ACCESS) {
        event.amount = LONGEST_CHECKED_ACCESS;
        player->reading->has_clipped_access = true;
    }
    player->live_threads -= event.kind == EVENT_END;
    if (!has_address(event.kind) || event.address & KEY_BIT)
        play(actor, &event);
    else
        require(player, play_at_address(&player->addresses, actor, event), too_much_memory);
}

static void read_event(struct entry_player *player, enum event_kind kind)
{
    struct recorded_thread *thread = take_thread(player);
    struct event event = {kind, .flags = take_up_to(player, 2 * ACCESS_FREES - 1)};
    event.address = thread->last_address += unfold_sign(take_number(player));
    event.amount = take_number(player);
    event.stack = take_id(player, &player->stacks);
    event.site = take_id(player, &player->sites);
    event.other = take_thread(player)->actor;
    require(player,
            !is_about_memory(kind) || (event.address < KEY_BIT && event.amount < ADDRESS_LIMIT),
            "a range of memory is impossible");
    if (!require(player, thread->actor && (event.other || kind != EVENT_JOIN),
                 "an event has no thread"))
        return;
    player->reading->event_count++;
    /* An exec or a wait ends other threads, whose last events may still be on their way. */
    if (!thread->actor->ended)
        play_event(player, thread->actor, event);
}

static void play_entry(struct entry_player *player, unsigned tag)
{
    static void (*const definers[])(struct entry_player *) = {
        define_string, define_site, define_stack, define_process, define_thread, define_waiter};
    if (tag && tag < EVENT_KIND_LIMIT)
        read_event(player, tag);
    else if (tag >= TAG_STRING && tag <= TAG_WAITER)
        definers[tag - TAG_STRING](player);
    else if (tag == TAG_DEADLOCK || tag == TAG_KEPT_LOCK)
        observe_waiters(player, tag == TAG_DEADLOCK ? OBSERVED_DEADLOCK : OBSERVED_KEPT_LOCK);
    else if (require(player, tag == TAG_FINISH, "an entry is of no known kind"))
        finish(player);
}

const char *play_entries(struct entry_player *player, const uint8_t *block, size_t size)
{
    player->at = block;
    player->end = block + size;
    while (player->at < player->end &&
           require(player, !player->finished, "it goes on after its end"))
        play_entry(player, *player->at++);
    return player->problem;
}

bool has_finished(const struct entry_player *player)
{
    return player->finished;
}
