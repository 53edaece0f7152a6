#include "trace/addresses.h"

#include "trace/format.h"
#include "trace/player.h"

enum { WINDOW_BITS = 32, MOST_GLOBALS = 1 << 22 };
#define WINDOW (UINT64_C(1) << WINDOW_BITS)

static bool play_in_window(struct address_map *map, struct actor *actor, struct event event)
{
    uint64_t window = event.address >> WINDOW_BITS, place = map_get(&map->place_of, window);
    if (!place && event.kind == EVENT_ALLOCATE && !event.site)
        return true;
    if (!place) {
        place = map->place_of.count + 1;
        if (place + 1 == ADDRESS_LIMIT / WINDOW)
            return false;
        map_put(map->arena, &map->place_of, window, (uint32_t)place);
    }
    event.address = place << WINDOW_BITS | event.address % WINDOW;
    play(actor, &event);
    return true;
}

static global_vec *globals_of(struct address_map *map, const struct process_record *process)
{
    VEC_EXTEND(map->arena, map->globals, process->number);
    return &map->globals.items[process->number - 1];
}

bool play_at_address(struct address_map *map, struct actor *actor, struct event event)
{
    bool is_range =
        event.kind == EVENT_ACCESS || event.kind == EVENT_ALLOCATE || event.kind == EVENT_GLOBAL;
    if (event.kind == EVENT_GLOBAL) {
        if (map->global_count++ == MOST_GLOBALS)
            return false;
        global_vec *globals = globals_of(map, actor->process);
        VEC_PUSH(map->arena, *globals,
                 (struct recorded_global){event.address, event.amount, event.site});
    }
    while (is_range && event.amount > WINDOW - event.address % WINDOW) {
        struct event part = event;
        part.amount = WINDOW - event.address % WINDOW;
        if (!play_in_window(map, actor, part))
            return false;
        event.address += part.amount;
        event.amount -= part.amount;
        event.site = event.kind == EVENT_ALLOCATE ? 0 : event.site;
    }
    return play_in_window(map, actor, event);
}

bool inherit_globals(struct address_map *map, struct actor *child)
{
    uint64_t prefix = (uint64_t)(1 + (child->process->number - 1) % INT16_MAX)
                      << TRACE_PROCESS_SHIFT;
    global_vec globals = *globals_of(map, child->parent->process);
    for (uint32_t i = 0; i < globals.count; i++)
        if (!play_at_address(
                map, child,
                (struct event){EVENT_GLOBAL,
                               .address = prefix | globals.items[i].address % ADDRESS_LIMIT,
                               globals.items[i].size, .site = globals.items[i].site}))
            return false;
    return true;
}
